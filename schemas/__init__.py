"""Events, diffs and dead letters, with their codecs."""

from ._checks import check_event
from ._dead_letters import DeadLetter, decode_dead_letter, encode_dead_letter
from ._decoding import decode_record
from ._diffs import Cause, Change, Diff, Region, Route, Stats, Stop
from ._encoding import encode_events
from ._events import (
    Agent,
    AgentRemoved,
    Arc,
    Arcs,
    Commit,
    Event,
    Flush,
    Forbid,
    Location,
    Locations,
    Market,
    PickedUp,
    Release,
    Resync,
    Sync,
    Task,
    TaskRemoved,
    Traffic,
)
from ._formats import Format
from ._lenient import advice_on_field
from ._limits import MAX_EVENTS_PER_RECORD
from ._parts import decode_diff, encode_diff, join_parts
from ._refusals import Refusal

__all__ = [
    "MAX_EVENTS_PER_RECORD",
    "Agent",
    "AgentRemoved",
    "Arc",
    "Arcs",
    "Cause",
    "Change",
    "Commit",
    "DeadLetter",
    "Diff",
    "Event",
    "Flush",
    "Forbid",
    "Format",
    "Location",
    "Locations",
    "Market",
    "PickedUp",
    "Refusal",
    "Region",
    "Release",
    "Resync",
    "Route",
    "Stats",
    "Stop",
    "Sync",
    "Task",
    "TaskRemoved",
    "Traffic",
    "advice_on_field",
    "check_event",
    "decode_dead_letter",
    "decode_diff",
    "decode_record",
    "encode_dead_letter",
    "encode_diff",
    "encode_events",
    "join_parts",
]
