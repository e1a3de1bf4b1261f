"""Files as people save them: events in, margins out."""

from ._margins import write_margins
from ._reading import read_events
from ._report import Report

__all__ = ["Report", "read_events", "write_margins"]
