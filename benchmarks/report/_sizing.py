"""The sizing guide's worked example, from the measured figures."""

import math

from ..results import Results
from ..sections.memory import CITY
from ..workloads import DEGREE
from ._text import TIMES, duration, megabytes, number, table

CITIES, VEHICLES, REFRESH_SECONDS = 100, CITY.agents, 5


def sizing(results: Results) -> str:
    rows, single = (results[f"kafka/throughput-{shape}"]["worker"] / 2 for shape in ("rows", "single"))
    per_arc = results["memory/cities"]["peak"] / results["memory/cities"]["arcs"]
    restore = results["kafka/restore"]
    load, arcs = VEHICLES / REFRESH_SECONDS, VEHICLES * DEGREE
    workers = math.ceil(CITIES * load / rows)
    markets = math.ceil(CITIES / workers)
    partitions = 3 * (workers + 1)
    size = markets * arcs * per_arc
    restoring = markets * arcs / restore["arcs"] * restore["restore"]["mean"]
    steps = [
        ["Load of one market", f"{VEHICLES:,} / {REFRESH_SECONDS} s", f"{number(load)} rows a second"],
        ["Capacity of one worker", "half the measured throughput", f"{number(rows)} rows a second"],
        [
            "Workers",
            f"{CITIES} {TIMES} {number(load)} / {number(rows)}, rounded up",
            f"{workers}, and one spare",
        ],
        [
            "Partitions",
            f"3 {TIMES} {workers + 1}, to even out the markets and leave room to grow",
            str(partitions),
        ],
        [
            "Market memory of one worker",
            f"{markets} markets {TIMES} {arcs:,} arcs {TIMES} {number(per_arc)} bytes",
            megabytes(size),
        ],
        ["Restore of one worker", f"{markets * arcs:,} arcs, at the measured rate", duration(restoring)],
        [
            "Upper bound on one market",
            f"{number(rows)} {TIMES} {REFRESH_SECONDS} s",
            f"{number(rows * REFRESH_SECONDS)} vehicles",
        ],
        [
            "Workers if each arc is its own record",
            f"{number(CITIES * load * DEGREE)} / {number(single)}, rounded up",
            f"{math.ceil(CITIES * load * DEGREE / single)}, and one spare",
        ],
    ]
    fleet = (
        f"Take {CITIES} cities of {VEHICLES:,} vehicles each, where every vehicle sends "
        f"a row of {DEGREE} costs every {REFRESH_SECONDS} seconds."
    )
    return f"{fleet}\n\n{table(['Quantity', 'Arithmetic', 'Result'], steps)}"
