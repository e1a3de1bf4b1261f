"""The dispatcher of docs/modelling.md, unchanged in a test, on Kafka and in a simulation."""

import asyncio
import random
import time
from statistics import mean

import pytest

from benchmarks.meals import (
    MIDNIGHT,
    MINUTE,
    City,
    Courier,
    Day,
    Order,
    by_nearest_courier,
    by_the_manual,
    manuals_dispatcher,
    read_day,
)
from matchstream.worker.client import Follower
from tests.support import eventually


def three_orders(now):
    """The soup and the tea go the same way from one kitchen, and the cake is for later.

    Cat is nearest to the kitchen, but her shift is over. Bob starts later.
    """
    start, end = now - MINUTE, now + 300 * MINUTE
    couriers = [("ann", 300, start, end), ("bob", 900, now + 50 * MINUTE, end), ("cat", 0, start, start)]
    orders = [("soup", 2400, start), ("tea", 3000, start), ("cake", -300, now + 100 * MINUTE)]
    return Day(
        [Courier(name, x, 0, *shift) for name, x, *shift in couriers],
        [Order(name, 0, 0, (x, 0), start, ready_at) for name, x, ready_at in orders],
        300,
        4 * MINUTE,
        4 * MINUTE,
    )


def trips(deliveries):
    return {each.order.id: each.courier.id for each in deliveries}


async def test_in_a_test():
    deliveries = await by_the_manual(three_orders(MIDNIGHT))
    assert trips(deliveries) == {"soup": "ann", "tea": "ann", "cake": "bob"}
    soup, tea, cake = deliveries
    assert soup.picked_up_at == tea.picked_up_at and cake.picked_up_at == cake.order.ready_at


async def test_on_kafka(bootstrap_servers, worker_writing):
    """The couriers drive as fast as the test can run, while the worker's clock hardly moves."""
    where, now = (bootstrap_servers, worker_writing("msgpack")), time.time() * 1000
    city = City(three_orders(now))
    async with Follower(*where, markets=["default"]) as follower, asyncio.TaskGroup() as group:
        city.announce(now)
        dispatcher = group.create_task(manuals_dispatcher()(city, *where))
        await eventually(lambda: city.waiting.keys() == {"cake"})
        for minute in range(60):
            city.announce(now + minute * MINUTE)
            city.drive()
            await asyncio.sleep(0)
        removed = set()
        async for diff in follower:
            removed |= {change.task for change in diff.changes if change.state == "removed"}
            if removed == {"soup", "tea"}:
                break
        dispatcher.cancel()
    assert trips(city.deliveries) == {"soup": "ann", "tea": "ann"}
    assert follower.plans["default"].route("ann") == []


def seeded_day(seed):
    rng = random.Random(seed)

    def place():
        return rng.randrange(6000), rng.randrange(6000)

    def at(minute):
        return MIDNIGHT + minute * MINUTE

    kitchens = [place() for _ in range(8)]
    couriers = [Courier(f"c{n}", *place(), at(5 * n), at(5 * n + 90)) for n in range(30)]
    orders = [
        Order(f"o{n}", *rng.choice(kitchens), place(), at(placed), at(placed + rng.randrange(5, 25)))
        for n, placed in enumerate(rng.choices(range(20, 160), k=80))
    ]
    return Day(couriers, orders, 314, 4 * MINUTE, 4 * MINUTE)


def click_to_door(deliveries):
    return mean(each.delivered_at - each.order.placed_at for each in deliveries)


@pytest.mark.parametrize("seed", [1, 2])
async def test_in_a_simulation(seed):
    day = seeded_day(seed)
    deliveries = await by_the_manual(day)
    assert sorted(trips(deliveries)) == sorted(order.id for order in day.orders)
    assert all(each.picked_up_at <= each.courier.shift_ends for each in deliveries)
    for oldest_first in (True, False):
        assert click_to_door(deliveries) < click_to_door(by_nearest_courier(day, oldest_first))
    assert await by_the_manual(day) == deliveries


def test_the_simulation_keeps_the_rules_of_the_data(tmp_path):
    tables = {
        "couriers": ["courier,x,y,on_time,off_time", "c1,0,0,5,60"],
        "restaurants": ["restaurant,x,y", "r1,301,0"],
        "orders": ["order,x,y,placement_time,restaurant,ready_time", "o1,301,900,0,r1,1", "o2,0,0,9,r1,40"],
        "instance_parameters": [
            "meters_per_minute,pickup service minutes,dropoff service minutes",
            "300,4,6",
        ],
    }
    for name, lines in tables.items():
        (tmp_path / f"{name}.txt").write_text("\n".join(lines).replace(",", "\t"))
    minutes = [
        [(at - MIDNIGHT) / MINUTE for at in (each.picked_up_at, each.delivered_at)]
        for each in by_nearest_courier(read_day(tmp_path), oldest_first=True)
    ]
    assert minutes == [[5 + 2 + 2, 9 + 2 + 3 + 3], [40, 40 + 2 + 2 + 3]]
