"""The files beside a table of edges that are part of its network, as FleetPy and GMNS keep them."""

import re
from pathlib import Path

FLEETPY_CRS, GMNS_CONFIG = "crs.info", "config.csv"


def nodes_file(edges: Path) -> Path | None:
    """`nodes.csv` goes with `edges.csv`, and `node.csv` with `link.csv`."""
    name = re.sub("Edge|Link", "Node", re.sub("edge|link", "node", edges.name))
    return nodes if name != edges.name and (nodes := edges.with_name(name)).is_file() else None


def files_beside(edges: Path) -> list[Path]:
    """The nodes, and then whatever says in which units they are."""
    nodes, settings = nodes_file(edges), (edges.with_name(FLEETPY_CRS), edges.with_name(GMNS_CONFIG))
    return [nodes, *filter(Path.is_file, settings)] if nodes else []
