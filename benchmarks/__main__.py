"""The command line."""

import argparse
import logging
import sys
import time
import traceback
from fnmatch import fnmatch
from pathlib import Path

from . import report, results, timing
from .machine import machine
from .rows import MismatchError, Options, SkippedError
from .sections import ROWS

ROOT = Path(__file__).parent.parent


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
    add("--no-peers", action="store_true", help="time only our side, for tuning; stores nothing")
    add("--cpu-time", action="store_true", help="time all but Kafka in CPU time, on a busy machine")
    add("--no-docs", action="store_true", help="leave the docs alone")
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


def measure(name: str, options: Options, path: Path) -> bool:
    print(name, flush=True)
    start = time.monotonic()
    try:
        figures = ROWS[name](options)
    except SkippedError as reason:
        print(f"  skipped: {reason}")
        return True
    except (MismatchError, OSError) as error:
        print(f"  FAILED: {error}")
        return False
    except Exception:
        # The rows that follow are still worth their minutes.
        print(f"  FAILED: {traceback.format_exc()}")
        return False
    if options.peers:
        results.store(path, name, figures | {"machine": machine()})
    print(*(f"  {line}" for line in report.describe(name, figures)), sep="\n")
    print(f"  ({time.monotonic() - start:.0f} s)", flush=True)
    return True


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
    options = Options(
        arguments.scale, arguments.seed, arguments.taxi, arguments.orlib, not arguments.no_peers
    )
    timing.clock = timing.CPU if arguments.cpu_time else timing.WALL
    standard = (options.scale, options.seed, timing.clock) == (1, Options.seed, timing.WALL)
    suffix = "" if standard else f"-scale-{options.scale:g}-seed-{options.seed}{'-cpu' * arguments.cpu_time}"
    path = ROOT / "build" / f"benchmarks{suffix}.json"
    passed = True
    if not arguments.docs_only:
        for name in names:
            passed &= measure(name, options, path)
    if passed and standard and options.peers and not arguments.no_docs:
        left = report.rewrite(ROOT, results.load(path))
        print(
            f"Rewrote {' and '.join(report.PAGES)}",
            *([f"except, for lack of rows: {', '.join(left)}"] if left else []),
        )
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
