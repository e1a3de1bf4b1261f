"""Shared rides on Manhattan's streets: against VROOM, against no routes, and in a city ten times as large."""

from matchstream.worker.engine import warm_up

from ..dispatchers import Ours, Vroom
from ..results import Results
from ..rides import LONGEST_DELAY, LONGEST_WAIT, SEATS, STEP, Town, serve
from ..rows import Figures, Options, Row, SkippedError
from ..text import duration, factor, table
from ..timing import settled_heap

MINUTES = 20
FEW_CABS, MANY_CABS, RIDES_PER_HOUR, ISLANDS = 150, 3000, 60_000, 10


def _run(options: Options, way: str, cabs: int, per_hour: int | None = None, islands: int = 1) -> Figures:
    if options.streets is None or options.taxi is None:
        raise SkippedError("needs --streets and --taxi")
    warm_up()
    town = Town(options.streets, islands)
    if per_hour is None:
        rides = town.rides(options.taxi, options.scaled(MINUTES), None, options.rng())
    else:
        rides = town.rides(options.taxi, MINUTES, options.scaled(per_hour, 30), options.rng())
    fleet = town.cabs(rides, options.scaled(cabs))
    dispatcher = Vroom(town, fleet) if way == "VROOM" else Ours(town, fleet, routes=way != "No routes")
    with settled_heap():
        served = serve(town, fleet, rides, dispatcher)
    return {
        "way": way,
        "cabs": len(fleet),
        "rides": len(rides),
        "served": served,
        "seconds": dispatcher.seconds,
    }


def _against_vroom(options: Options) -> Figures:
    return {"runs": [_run(options, way, FEW_CABS) for way in ("Routes", "VROOM")[: 1 + options.peers]]}


def _against_no_routes(options: Options) -> Figures:
    return {"runs": [_run(options, way, MANY_CABS, RIDES_PER_HOUR) for way in ("No routes", "Routes")]}


def _larger_city(options: Options) -> Figures:
    return {"runs": [_run(options, "Routes", MANY_CABS, RIDES_PER_HOUR, islands) for islands in (1, ISLANDS)]}


ROWS: dict[str, Row] = {
    "rides/vroom": _against_vroom,
    "rides/busy": _against_no_routes,
    "rides/larger-city": _larger_city,
}


def report(results: Results) -> str:
    cells = (
        [
            *(f"{run[count]:,}" for count in ("cabs", "rides")),
            run["way"],
            f"{run['served']:,}",
            duration(run["seconds"]),
            duration(run["seconds"] / run["rides"]),
            "" if run is row["runs"][0] else f"**{factor(run['seconds'] / row['runs'][0]['seconds'])}**",
        ]
        for row in results.among(ROWS)
        for run in row["runs"]
    )
    header = ["Cabs", "Rides", "Planned with", "Served", "CPU time", "For each ride", "Times the line above"]
    return f"""## Shared rides

Cabs with {SEATS} seats serve {MINUTES} minutes of Manhattan's morning trips, on its streets, in steps of
{STEP} s. A rider waits for {LONGEST_WAIT // 60} minutes at most, and arrives at most {LONGEST_DELAY // 60}
minutes later than alone.
The run fails if a cab breaks one of these rules. Pass the data as `--streets` and `--taxi`.

At each step the engine hears of every cab that moved, and then each tentative pair is committed, round after
round. Its time includes taking in the events, finding all travel times and making the diffs.

- **VROOM** (pyvroom) solves everything again at each step, at its quickest level and on one thread. It may
  move any rider who still waits. Only its solves are timed, so its table of travel times is free.
- **No routes** is the same demand without capacities and drop-offs. A cab then takes one ride at a time, and
  is out of the problem until it has delivered it.
- The busy markets repeat the hour's trips at random times, at {RIDES_PER_HOUR:,} an hour. The larger city is
  {ISLANDS} such Manhattans side by side in one market. Their bridges are too long for a pickup.

{table(header, cells)}"""
