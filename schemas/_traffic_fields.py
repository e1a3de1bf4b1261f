"""The two fields that say where traffic is: a list of edges, and an area."""

import math
from contextlib import suppress
from typing import Annotated, Any, Literal, TypedDict

import msgspec
from msgspec import Meta

from ._kinds import FINITE, Checked, or_null, ref
from ._limits import MAX_EDGE_SECONDS
from ._readers import Key, as_text, read_id, read_number, wrong

Edge = tuple[Key, Key, Annotated[float, Meta(ge=0, le=MAX_EDGE_SECONDS)] | None]

_Position = Annotated[list[Annotated[float, Meta(ge=-1e100, le=1e100)]], Meta(min_length=2)]
_AN_EDGE = '["n1", "n2", 45], or with null for the seconds to close it'


class Polygon(TypedDict):
    """A GeoJSON polygon. A position is a longitude and then a latitude, or x and then y."""

    type: Literal["Polygon"]
    coordinates: Annotated[list[Annotated[list[_Position], Meta(min_length=3)]], Meta(min_length=1)]


class _ReadAgain(Checked):
    """Its reader refuses all that it does not allow."""

    def check(self, name: str, value: Any, event: object, problem: str | None) -> None:
        self.read(name, value)


def read_edges(field: str, value: object) -> list[Edge]:
    with suppress(msgspec.ValidationError, UnicodeError):
        edges = msgspec.convert(value, list[Edge])
        msgspec.msgpack.encode(edges)  # Only this finds an id that is not valid UTF-8.
        return edges
    if isinstance(value, dict) and not value:  # PHP and Lua cannot tell an empty map from an empty array.
        return []
    if not isinstance(value, list | tuple):
        raise wrong(field, value, f"which is not a list; send a list of edges, each like {_AN_EDGE}")
    return [_read_edge(f"{field}[{index}]", edge) for index, edge in enumerate(value)]


def _read_edge(field: str, edge: object) -> Edge:
    if not (isinstance(edge, list | tuple) and len(edge) == 3):
        raise wrong(field, edge, f"which is not an edge; send one like {_AN_EDGE}")
    seconds = math.inf if edge[2] is None else read_number(f"{field}[2]", edge[2])
    if not (0 <= seconds <= MAX_EDGE_SECONDS or seconds == math.inf):
        raise wrong(field, edge, f"but an edge takes 0 to {MAX_EDGE_SECONDS:g} seconds, or null to be closed")
    tail, head = read_id(f"{field}[0]", edge[0]), read_id(f"{field}[1]", edge[1])
    return tail, head, None if seconds == math.inf else seconds


def _read_area(field: str, value: object) -> Polygon:
    members = {as_text(key): as_text(item) for key, item in value.items()} if isinstance(value, dict) else {}
    if (kind := members.get("type")) != "Polygon":
        remedy = {"Feature": "its `geometry`", "MultiPolygon": "an event for each of its polygons"}.get(
            str(kind), 'one like {"type": "Polygon", "coordinates": [[[0, 0], [9, 0], [0, 9], [0, 0]]]}'
        )
        raise wrong(field, value, f"which is not a GeoJSON Polygon; send {remedy}")
    try:
        return msgspec.convert(members, Polygon, strict=False)
    except (msgspec.ValidationError, UnicodeError):
        problem = "but must be a list of rings, each with three or more positions of two finite numbers"
        raise wrong(f"{field}.coordinates", members.get("coordinates"), problem) from None


_SECONDS = FINITE | {"minimum": 0, "maximum": MAX_EDGE_SECONDS}
_EDGE = {"type": "array", "items": [ref("Id"), ref("Id"), or_null(_SECONDS)], "minItems": 3, "maxItems": 3}
EDGES = _ReadAgain(read_edges, {"type": "array", "items": _EDGE})
AREA = _ReadAgain(_read_area, ref("Polygon"))
