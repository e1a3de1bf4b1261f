"""Tells a network file's form from its content."""

from contextlib import nullcontext
from pathlib import Path

from matchstream.schemas.tables import open_source

from ._edge_table import read_edge_table
from ._graphml import RECIPE, read_graphml
from ._streets import Progress, Streets

_BEFORE_XML = b"\xef\xbb\xbf\xfe\xff\0 \t\r\n"


def read_streets(path: Path, progress: Progress) -> Streets:
    size, done = max(path.stat().st_size, 1), 0

    def advance(count: int) -> None:
        nonlocal done
        done += count
        progress("reading", min(done / size, 1))

    with open_source(path, lambda _: nullcontext(advance)) as (head, stream):
        if head[6:].startswith(b"OSMHea"):
            raise ValueError(f"the file is an OpenStreetMap .pbf extract; {RECIPE}")
        is_xml = head.lstrip(_BEFORE_XML).startswith(b"<")
        return read_graphml(stream) if is_xml else read_edge_table(path, head, stream)
