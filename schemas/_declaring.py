"""What a field is declared with: a type that carries its kind, and an `About` for the rest."""

from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Literal

from msgspec import Meta

from . import _kinds, _readers
from ._kinds import Coordinate, Degrees, Kind, Number, Whole, or_null, ref
from ._limits import MAX_WHOLE, VERSION
from ._readers import Key
from ._traffic_fields import AREA, EDGES, Edge, Polygon


@dataclass(frozen=True)
class About:
    meaning: str = ""
    _: KW_ONLY
    default: float | None = None
    """What leaving the field out amounts to, if a value does. The event itself then holds None."""
    also: tuple[str, ...] = ()
    """Other names that are forgiven. Other cases and separators always are."""
    problem: str | None = None
    """The words for a value out of bounds, where the kind's own are not the best."""
    of_time: bool = False
    """Whether it puts time into estimates, so that a market which has had it needs a speed."""
    of_routes: bool = False
    """Whether it is about routes and drop-offs, for which a market makes space only once it needs to."""
    is_deadline: bool = False
    """Whether a timer acts on it."""


_COST = or_null(ref("Number"))
_COSTS = {"type": "object", "additionalProperties": _COST}

Id = Annotated[Key, Kind(_readers.read_id, ref("Id")).meta]
Version = Annotated[Literal[1], Kind(_readers.read_version, {"const": VERSION}).meta]
Time = Annotated[float, Kind(_readers.read_time, ref("Time"), "time", gt=1e11, le=1e14).meta]
EarlyTime = Annotated[float, Meta(ge=0, lt=1e9)]
"""The other range of times, which is that of a simulation that counts from 0."""

Amount = Annotated[float, Kind(_readers.read_number, ref("Number"), "number").meta]
"""Its bounds depend on `--resolution`, so the engine checks them, as it does those of costs."""
Cost = Annotated[float | None, Kind(_readers.read_cost, _COST).meta]
Costs = Annotated[dict[Key, float | None], Kind(_readers.read_costs, _COSTS).meta]

Finite = Annotated[float, Number().meta]
NotNegative = Annotated[float, Number("not negative").meta]
Positive = Annotated[float, Number("positive").meta]
Unlimited = Annotated[float, Number("unlimited").meta]
Seconds = Annotated[float, Number("not negative", "seconds").meta]
Count = Annotated[int, Whole(0, MAX_WHOLE).meta]
PositiveCount = Annotated[int, Whole(1, MAX_WHOLE).meta]

Latitude = Annotated[float, Degrees("latitude").meta]
Longitude = Annotated[float, Degrees("longitude").meta]
OnPlane = Annotated[float, Coordinate().meta]

Flag = Annotated[bool, _kinds.Flag().meta]
Name = Annotated[str, _kinds.Name().meta]
Skills = Annotated[list[str], _kinds.Skills().meta]

Edges = Annotated[list[Edge], EDGES.meta]
Area = Annotated[Polygon, AREA.meta]
