"""The command line."""

import argparse
import logging
import sys
import time
import traceback
from fnmatch import fnmatch
from pathlib import Path

from matchstream.solver.jit import always_compile

from . import report, results, timing
from .machine import commit, machine
from .rows import Figures, MismatchError, Options, SkippedError
from .sections import ROWS

ROOT = Path(__file__).parent.parent
PUBLISHED = ROOT / "benchmarks" / "results.json"


def parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m benchmarks", description="Measure, and after a full-size run rewrite the published tables."
    )
    add = parser.add_argument
    add("names", nargs="*", help="sections, rows or patterns, as in: cold change/1-agent 'cold/*-balanced'")
    add("--list", action="store_true", help="name the rows and stop")
    add("--scale", type=float, default=1.0, help="multiply sizes by this; only 1 rewrites the docs")
    add("--quick", action="store_const", dest="scale", const=0.1, help="the same as --scale 0.1")
    add("--seed", type=int, default=Options.seed, help="only the default rewrites the docs")
    add("--taxi", type=Path, metavar="FILE", help="taxi trips as CSV")
    add("--orlib", type=Path, metavar="FOLDER", help="OR-Library's assign*.txt files")
    add("--streets", type=Path, metavar="FILE", help="Manhattan's streets as CSV")
    add("--graphml", type=Path, metavar="FILE", help="Porto Alegre's streets as GraphML")
    add("--grubhub", type=Path, metavar="FOLDER", help="the folder that holds Grubhub's instances")
    add("--no-peers", action="store_true", help="time only our side, for tuning")
    add("--cpu-time", action="store_true", help="time all but Kafka in CPU time, on a busy machine")
    add("--no-docs", action="store_true", help="store nothing, and leave the docs alone")
    add("--docs-only", action="store_true", help="measure nothing; rewrite the docs from stored results")
    add("--verbose", action="store_true", help="show each formulation that is tried")
    return parser


def select(patterns: list[str]) -> list[str]:
    def matches(pattern: str) -> set[str]:
        found = {name for name in ROWS if fnmatch(name, pattern) or name.startswith(f"{pattern}/")}
        if not found:
            parser().error(f"no row matches {pattern!r}; --list names them")
        return found

    chosen = set().union(*map(matches, patterns or ["*"]))
    return [name for name in ROWS if name in chosen]


def measure(names: list[str], options: Options, publish: bool) -> tuple[dict[str, Figures], list[str]]:
    """The figures by row, and the rows that failed. Each is stored at once, so a run may be interrupted."""
    measured, failed = {}, []
    for name in names:
        print(name, flush=True)
        start = time.monotonic()
        try:
            measured[name] = ROWS[name](options)
        except SkippedError as reason:
            print(f"  skipped: {reason}")
            continue
        except Exception as error:
            # The rows that follow are still worth their minutes.
            print(
                f"  FAILED: {error if isinstance(error, MismatchError | OSError) else traceback.format_exc()}"
            )
            failed.append(name)
            continue
        if publish:
            results.store(PUBLISHED, name, measured[name] | {"machine": machine(), "commit": commit()})
        print(*(f"  {line}" for line in report.describe(measured[name])), sep="\n")
        print(f"  ({time.monotonic() - start:.0f} s)", flush=True)
    return measured, failed


def main() -> int:
    arguments = parser().parse_args()
    names = select(arguments.names)
    if arguments.list:
        print(*names, sep="\n")
        return 0
    if arguments.scale <= 0:
        parser().error("--scale must be above 0")
    logging.basicConfig(format="    %(message)s")
    logging.getLogger("benchmarks").setLevel(logging.DEBUG if arguments.verbose else logging.INFO)
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    data = arguments.taxi, arguments.orlib, arguments.streets, arguments.grubhub, arguments.graphml
    options = Options(arguments.scale, arguments.seed, *data, peers=not arguments.no_peers)
    timing.clock = timing.CPU if arguments.cpu_time else timing.WALL
    always_compile()  # Rows warm up on tiny inputs, which would otherwise compile nothing.
    standard = (options.scale, options.seed, timing.clock) == (1, Options.seed, timing.WALL)
    publish = standard and options.peers and not arguments.no_docs
    measured, failed = measure([] if arguments.docs_only else names, options, publish)
    for line in report.own_tables(measured):
        print(line)
    if publish:
        report.rewrite(ROOT, results.load(PUBLISHED))
        print(f"Rewrote {', '.join(report.PAGES)}")
    if failed:
        print(f"FAILED: {' '.join(failed)}")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
