"""Files as people save them: events in, margins out."""

from ._margins import write_margins
from ._reading import read_events
from ._report import Report
from ._source import open_source
from ._text import Text

__all__ = ["Report", "Text", "open_source", "read_events", "write_margins"]
