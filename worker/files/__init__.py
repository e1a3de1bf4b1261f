"""Files as people save them: events in, plans out."""

from ._columns import ArcColumns, Item
from ._names import ATTRIBUTES, LOCATION_COLUMNS, field_named
from ._plans import format_number, write_margins, write_plan
from ._reading import Reader, read_events
from ._report import Report
from ._source import open_source
from ._times import format_time, parse_moment

__all__ = [
    "ATTRIBUTES",
    "LOCATION_COLUMNS",
    "ArcColumns",
    "Item",
    "Reader",
    "Report",
    "field_named",
    "format_number",
    "format_time",
    "open_source",
    "parse_moment",
    "read_events",
    "write_margins",
    "write_plan",
]
