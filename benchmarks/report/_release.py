"""Tables that compare the working tree with the release."""

from ..results import Results
from ._text import duration, factor, table

FIRST_USES = {
    "worker": "The worker's start",
    "library": "The library's first solve",
    "locations": "After that, its first solve with locations",
    "matrices": "After that, its first `linear_sum_assignment`",
}


def solves(results: Results) -> str:
    current, release = (results["release/solves"][version] for version in ("current", "release"))
    cells = (
        [label, duration(seconds), duration(release[label]), factor(seconds / release[label])]
        for label, seconds in current.items()
    )
    return table(["Workload", "This version", "The release", "Relative time"], cells)


def first_compile(results: Results) -> str:
    row = results["release/first-compile"]
    versions = row["current"], row["release"]
    cells = (
        [label, *(duration(version[key]) if key in version else "" for version in versions)]
        for key, label in FIRST_USES.items()
    )
    return table(["With an empty cache", "This version", "The release"], cells)
