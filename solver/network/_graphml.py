"""Reads GraphML as OSMnx saves it."""

import io
import math
import re
from array import array
from functools import lru_cache
from itertools import chain
from xml.parsers import expat

import numpy as np

from ._crs import find_geometry
from ._pieces import edge_keys, pack_ids
from ._shapes import Shapes, along_shapes
from ._streets import MAX_SECONDS, OPENSTREETMAP, Access, Streets, check_size, whole_edges

RECIPE = "make a GraphML file of it with OSMnx, as docs/streets.md shows"
_WANTED = {
    *("x", "y", "crs", "travel_time", "geometry", "oneway", "from", "to"),
    *("highway", "tunnel", "route", "ferry", "osmid"),
}
_MOST_BYTES_PER_ELEMENT, _MOST_DEPTH, _LONGEST_ID, _MOST_BENDS = 4 << 20, 100, 512, 100_000_000
_LONGEST_TAG = 256
_LINE = re.compile(r"\s*LINESTRING\s*\((.*)\)\s*", re.IGNORECASE | re.DOTALL)
_CUT = {
    expat.errors.codes[error]
    for error in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_PARTIAL_CHAR,
    )
}


@lru_cache(1024)
def _values(tag: str) -> frozenset[str]:
    """OSMnx writes a list where it has joined ways that differ."""
    return frozenset(re.findall(r"\w+", tag.lower())) - {"no", "false", "nan", "none"}


class _Document:
    """Keeps only what a network needs, in flat arrays, since a metropolis is gigabytes of XML."""

    def __init__(self) -> None:
        self.parser = expat.ParserCreate(namespace_separator=" ")
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start_root, self._end
        self.parser.StartDoctypeDeclHandler = self._refuse_entities
        self.numbers: dict[str, int] = {}
        self.points, self.ends, self.seconds = array("d"), array("q"), array("d")
        self.bends, self.bend_counts, self.access = array("d"), array("q"), array("b")
        self.graph: dict[str, str] = {}
        self._names: dict[str, str] = {}
        self._defaults: dict[str, str] = {}
        self._attributes: dict[str, str] = {}
        self._data, self._name, self._is_directed = self.graph, "", True
        self._text: list[str] = []
        self._depth = 0

    def _refuse_entities(self, *_: object) -> None:
        raise ValueError(
            "the file has a DOCTYPE, which can declare XML entities; GraphML needs none, so remove it"
        )

    def _start_root(self, tag: str, _: dict[str, str]) -> None:
        if (tag := tag.rpartition(" ")[2]) != "graphml":
            cause = (
                f"an OpenStreetMap extract; {RECIPE}" if tag == "osm" else f"XML of <{tag[:60]}>, not GraphML"
            )
            raise ValueError(f"the file is {cause}")
        self.parser.StartElementHandler = self._start

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, self._depth = tag.rpartition(" ")[2], self._depth + 1
        if self._depth > _MOST_DEPTH:
            raise ValueError(f"the XML is nested over {_MOST_DEPTH} deep, which GraphML never needs")
        if tag in ("data", "default"):
            self._name = self._names.get(
                (attributes if tag == "data" else self._attributes).get("key", ""), ""
            )
            self._text.clear()
            self.parser.CharacterDataHandler = self._text.append if self._name else None
        elif tag in ("node", "edge"):
            self._attributes, self._data = attributes, self._defaults.copy()
        elif tag == "key":
            self._attributes, self._data = {"key": attributes.get("id", "")}, self._defaults
            if attributes.get("attr.name") in _WANTED:
                self._names[self._attributes["key"]] = attributes["attr.name"]
        elif tag == "graph":
            self._is_directed = attributes.get("edgedefault") != "undirected"

    def _end(self, tag: str) -> None:
        self._depth -= 1
        if self._name:
            self._data[self._name], self._name = "".join(self._text), ""
            self.parser.CharacterDataHandler = None
        elif (tag := tag.rpartition(" ")[2]) in ("node", "edge", "key"):
            if tag != "key":
                (self._add_node if tag == "node" else self._add_edge)()
                check_size(len(self.numbers), len(self.seconds))
            self._data = self.graph

    def _fault(self, problem: str) -> ValueError:
        ids = [repr(self._attributes[name][:60]) for name in ("source", "target") if name in self._attributes]
        what = f"edge from {' to '.join(ids)}" if ids else f"node {self._attributes.get('id', '')[:60]!r}"
        return ValueError(f"line {self.parser.CurrentLineNumber}: the {what} {problem}")

    def _node_number(self, attribute: str) -> int:
        number = self.numbers.setdefault(self._attributes.get(attribute, ""), len(self.numbers))
        if 2 * number == len(self.points):
            if len(self._attributes.get(attribute, "")) > _LONGEST_ID:
                raise self._fault(f"has an id of over {_LONGEST_ID} characters; use shorter ones")
            self.points.extend((math.nan, math.nan))
        return number

    def _read_number(self, name: str) -> float:
        if name not in self._data:
            raise self._fault(f"has no `{name}`")
        try:
            if math.isfinite(number := float(self._data[name])):
                return number
        except ValueError:
            pass
        raise self._fault(f"has the `{name}` {self._data[name][:60]!r}, which is not a finite number")

    def _add_node(self) -> None:
        at = 2 * self._node_number("id")
        self.points[at], self.points[at + 1] = self._read_number("x"), self._read_number("y")

    def _add_edge(self) -> None:
        if "travel_time" not in self._names.values():
            raise ValueError(
                "the edges have no `travel_time`; call OSMnx's add_edge_speeds and add_edge_travel_times"
            )
        if not 0 <= (seconds := self._read_number("travel_time")) <= MAX_SECONDS:
            raise self._fault(f"has the `travel_time` {seconds:g}; it must be from 0 to {MAX_SECONDS:g}")
        bends = self._read_bends() if self._data.get("geometry") else []
        if len(self.bends) > 2 * _MOST_BENDS:
            raise ValueError(
                f"the shapes have more than the limit of {_MOST_BENDS:,} points; use a smaller area"
            )
        for way in self._read_directions():
            self.ends.extend(way)
            self.seconds.append(seconds)
            self.bends.extend(chain.from_iterable(bends))
            self.bend_counts.append(len(bends))
            bends.reverse()  # nothing else tells a loop's two directions apart
            self.access.append(self._read_access())

    def _read_tag(self, name: str) -> frozenset[str]:
        return _values(self._data.get(name, "")[:_LONGEST_TAG])

    def _read_directions(self) -> list[tuple[int, int]]:
        """An undirected graph of OSMnx's keeps its one-way streets, but not in the order of their nodes."""
        source, target = self._node_number("source"), self._node_number("target")
        if self._attributes.get("directed", str(self._is_directed)).lower() != "false":
            return [(source, target)]
        if not self._read_tag("oneway") - {"0"}:
            return [(source, target), (target, source)]
        way = tuple(self.numbers.get(self._data.get(end, "")) for end in ("from", "to"))
        if way not in ((source, target), (target, source)):
            raise self._fault(
                "is undirected and `oneway`, but no `from` and `to` say which way; save the directed graph"
            )
        return [(source, target) if way[0] == source else (target, source)]

    def _read_access(self) -> Access:
        highway, tunnel, route, ferry = (
            self._read_tag(tag) for tag in ("highway", "tunnel", "route", "ferry")
        )
        # By default OSMnx drops `route`, which leaves a ferry as the one kind of way without a `highway`.
        is_no_road = not highway and "osmid" in self._data and "highway" in self._names.values()
        if tunnel - {"building_passage"} or ferry or "ferry" in highway | route or is_no_road:
            return Access.NONE
        return Access.AGENTS if highway & {"motorway", "motorway_link"} else Access.ALL

    def _read_bends(self) -> list[tuple[float, float]]:
        match = _LINE.fullmatch(self._data["geometry"])
        try:
            pairs = map(str.split, match[1].split(",") if match else [""])
            bends = [(float(x), float(y)) for x, y in pairs]
            if all(map(math.isfinite, chain.from_iterable(bends))):
                return bends
        except ValueError:
            pass
        raise self._fault(f"has the `geometry` {self._data['geometry'][:60]!r}, which is not a LINESTRING")


def read_graphml(stream: io.BufferedReader) -> Streets:
    document, found, bytes_since = _Document(), 0, 0
    try:
        while chunk := stream.read(1 << 20):
            document.parser.Parse(chunk, False)
            before, found = found, len(document.numbers) + len(document.seconds)
            bytes_since = bytes_since + len(chunk) if found == before else 0
            if bytes_since > _MOST_BYTES_PER_ELEMENT:
                raise ValueError(
                    f"line {document.parser.CurrentLineNumber}: over {_MOST_BYTES_PER_ELEMENT >> 20} MiB "
                    "pass without a new node or edge, so the file may be damaged; save it again"
                )
        document.parser.Parse(b"", True)
    except (expat.ExpatError, LookupError) as error:
        is_cut = getattr(error, "code", None) in _CUT
        raise ValueError(
            f"the file is {'cut short' if is_cut else 'not well-formed XML'} ({error})"
        ) from None
    points, bends = (np.array(numbers).reshape(-1, 2) for numbers in (document.points, document.bends))
    if len(missing := np.flatnonzero(np.isnan(points[:, 0]))):
        raise ValueError(
            f"an edge names the node {list(document.numbers)[missing[0]][:60]!r}, which is missing"
        )
    tails, heads = np.array(document.ends).reshape(-1, 2).T
    geometry, order, notes = find_geometry(
        document.graph.get("crs", "").strip(), np.concatenate((points, bends)), points[heads] - points[tails]
    )
    ids, positions = np.unique(pack_ids(document.numbers), return_inverse=True)
    edges = whole_edges(
        tails, heads, np.array(document.seconds), edge_keys(positions[tails], positions[heads])
    )
    streets = Streets(geometry, points[:, order], edges, ids, notes=notes, credit=OPENSTREETMAP)
    return along_shapes(
        streets, Shapes(bends[:, order], np.array(document.bend_counts), np.array(document.access))
    )
