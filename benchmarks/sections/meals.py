"""Grubhub's days of meal deliveries, served by the manual's dispatcher and by the nearest courier."""

import asyncio
from dataclasses import replace
from functools import partial

import numpy as np

from ..meals import MINUTE, Delivery, by_nearest_courier, by_the_manual, read_day
from ..results import Results
from ..rows import Figures, Options, Row, SkippedError, check_equal
from ..text import number, table

DAYS = {"busy": "5o100t100s1p100", "quiet": "0o100t100s1p100"}


def _outcome(deliveries: list[Delivery]) -> Figures:
    late = sum(each.picked_up_at > each.courier.shift_ends for each in deliveries)
    check_equal("pickups after a shift", late, 0)
    minutes = [(each.delivered_at - each.order.placed_at) / MINUTE for each in deliveries]
    return {
        "served": len(deliveries),
        "mean": float(np.mean(minutes)),
        "p90": float(np.percentile(minutes, 90)),
    }


def _day(instance: str, options: Options) -> Figures:
    """Always the whole day, since a part of it would be another problem."""
    if options.grubhub is None:
        raise SkippedError("needs --grubhub")
    day = read_day(options.grubhub / instance)
    deliveries = asyncio.run(by_the_manual(day))
    ways = {"The manual's dispatcher": _outcome(deliveries)}
    check_equal("orders served", len(deliveries), len(day.orders))
    if options.peers:
        singly = replace(day, couriers=[replace(courier, capacity=1) for courier in day.couriers])
        ways["The same, with a capacity of 1"] = _outcome(asyncio.run(by_the_manual(singly)))
        ways["Nearest courier, closest pair first"] = _outcome(by_nearest_courier(day, oldest_first=False))
        ways["Nearest courier, oldest order first"] = _outcome(by_nearest_courier(day, oldest_first=True))
    return {"label": f"`{instance}`, {len(day.orders):,} orders", "ways": ways}


ROWS: dict[str, Row] = {f"meals/{name}": partial(_day, instance) for name, instance in DAYS.items()}


def report(results: Results) -> str:
    cells = (
        [row["label"], way, f"{found['served']:,}", number(found["mean"]), number(found["p90"])]
        for row in results.among(ROWS)
        for way, found in row["ways"].items()
    )
    return f"""## A day of meal deliveries

The [manual's dispatcher](../docs/modelling.md#a-just-in-time-dispatcher), as printed, serves days of real
orders on an in-process worker. They are Meal Delivery Routing instances by Grubhub and Georgia Tech (Reyes,
Erera, Savelsbergh, Sahasrabudhe and O'Neil). Pass the folder `public_instances` of grubhub/mdrplib as
`--grubhub`.

Time moves in minutes, and a drive takes its straight line over the speed, rounded up. Half of each
four-minute service lies before the pickup or drop-off. Orders are unknown until they are placed, and couriers
until their shift starts. The run fails if a pickup falls after a shift. Click-to-door is the minutes from
placing to drop-off, over the orders that were served.

The manual's couriers carry up to eight orders. Their routes may change on the way, which the instances' own
rules do not allow. Both nearest-courier rules carry one order at a time, and hold it back until its courier
has to leave. The dispatcher's `delay_cost` and `finish_by` were chosen among seven variants that ran on
these days. Its couriers reach the last door within their shift, while the other rules need only pick up by
then. That costs it couriers near the end of their shifts, which shows on the quiet day.

{table(["Day", "Dispatcher", "Served", "Mean click-to-door", "90th percentile"], cells)}"""
