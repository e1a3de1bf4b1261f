"""Reads GraphML as OSMnx saves it."""

import io
import math
import re
from array import array
from xml.parsers import expat

import numpy as np

from matchstream.solver.core import PLANE, SPHERE

from ._shapes import Shapes, along_shapes
from ._streets import MAX_SECONDS, OPENSTREETMAP, Streets, check_size

RECIPE = "make a GraphML file of it with OSMnx, as docs/streets.md shows"
_WANTED = {"x", "y", "travel_time", "geometry", "crs"}
_DEGREES = re.compile(r"4326|crs84|longlat|latlong|^$", re.IGNORECASE)
_LINE = re.compile(r"\s*LINESTRING\s*\((.*)\)\s*", re.IGNORECASE | re.DOTALL)
_CUT = {
    expat.errors.codes[error]
    for error in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_PARTIAL_CHAR,
    )
}


class _Document:
    """Keeps only what a network needs, in flat arrays, since a metropolis is gigabytes of XML."""

    def __init__(self) -> None:
        self.parser = expat.ParserCreate(namespace_separator=" ")
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start_root, self._end
        self.parser.StartDoctypeDeclHandler = self._refuse_entities
        self.numbers: dict[str, int] = {}
        self.points, self.ends, self.seconds = array("d"), array("q"), array("d")
        self.bends, self.bend_counts, self.two_way = array("d"), array("q"), array("b")
        self.graph: dict[str, str] = {}
        self._names: dict[str, str] = {}
        self._defaults: dict[str, str] = {}
        self._attributes: dict[str, str] = {}
        self._data, self._name, self._is_directed = self.graph, "", True
        self._text: list[str] = []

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
        tag = tag.rpartition(" ")[2]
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
        self.ends.extend((self._node_number("source"), self._node_number("target")))
        self.seconds.append(seconds)
        self.bends.extend(bends)
        self.bend_counts.append(len(bends) // 2)
        self.two_way.append(self._attributes.get("directed", str(self._is_directed)).lower() == "false")

    def _read_bends(self) -> list[float]:
        match = _LINE.fullmatch(self._data["geometry"])
        try:
            pairs = map(str.split, match[1].split(",") if match else [""])
            if all(map(math.isfinite, bends := [float(number) for x, y in pairs for number in (x, y)])):
                return bends
        except ValueError:
            pass
        raise self._fault(f"has the `geometry` {self._data['geometry'][:60]!r}, which is not a LINESTRING")


def read_graphml(stream: io.BufferedReader) -> Streets:
    document = _Document()
    try:
        while chunk := stream.read(1 << 20):
            document.parser.Parse(chunk, False)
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
    crs, every_point = document.graph.get("crs", "").strip(), np.concatenate((points, bends))
    outside = every_point[(np.abs(every_point) > (180, 90)).any(1)]
    if len(outside) and _DEGREES.search(crs):
        raise ValueError(
            f"x {outside[0, 0]:g} and y {outside[0, 1]:g} are not degrees, but the file has no other `crs`; "
            "project the graph with OSMnx's project_graph(graph, to_latlong=True)"
        )
    geometry, order = (PLANE, [0, 1]) if len(outside) else (SPHERE, [1, 0])
    notes = (
        (f"the coordinates are projected ({crs[:60]}), so ends need x and y",) if geometry == PLANE else ()
    )
    tails, heads = np.array(document.ends).reshape(-1, 2).T
    streets = Streets(
        geometry, points[:, order], tails, heads, np.array(document.seconds), notes, OPENSTREETMAP
    )
    return along_shapes(
        streets, Shapes(bends[:, order], np.array(document.bend_counts), np.array(document.two_way))
    )
