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
from matchstream.worker.client import InProcessWorker
from tests.support import eventually


def three_orders(now):
    """Ann is nearest to all. The soup takes her far away, and Cat's shift is too short for anything."""
    start, end = now - MINUTE, now + 120 * MINUTE
    couriers = [("ann", 0, end), ("bob", 900, end), ("cat", 300, now + MINUTE)]
    orders = [("soup", 0, now), ("tea", -100, now), ("cake", -100, now + 100 * MINUTE)]
    return Day(
        [Courier(name, x, 0, start, shift_ends) for name, x, shift_ends in couriers],
        [Order(name, x, 0, (9000, 0), start, ready_at) for name, x, ready_at in orders],
        300,
        4 * MINUTE,
        4 * MINUTE,
    )


def trips(deliveries):
    return {each.order.id: each.courier.id for each in deliveries}


async def test_in_a_test():
    worker = InProcessWorker(MIDNIGHT)
    city = City(three_orders(worker.now), lambda: worker.now)
    dispatcher = asyncio.create_task(manuals_dispatcher()(city, worker))
    city.announce()
    await worker.advance_to(MIDNIGHT + 66 * MINUTE)
    assert trips(city.deliveries) == {"soup": "ann", "tea": "bob"}
    await worker.advance_to(MIDNIGHT + 67 * MINUTE)  # A drive of 30 minutes and 20 s, and 2 at the counter.
    assert city.deliveries[2].picked_up_at == city.deliveries[2].order.ready_at
    assert (worker.dead_letters, worker.warnings) == ([], [])
    dispatcher.cancel()


async def test_on_kafka(bootstrap_servers, worker_writing):
    where = bootstrap_servers, worker_writing("msgpack")
    city = City(three_orders(time.time() * 1000), lambda: time.time() * 1000)
    city.announce()
    async with asyncio.TaskGroup() as group:
        dispatcher = group.create_task(manuals_dispatcher()(city, *where))
        await eventually(lambda: len(city.deliveries) == 2)
        dispatcher.cancel()
    assert trips(city.deliveries) == {"soup": "ann", "tea": "bob"}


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
    deliveries, _ = await by_the_manual(day)
    assert sorted(trips(deliveries)) == sorted(order.id for order in day.orders)
    assert all(each.picked_up_at <= each.courier.shift_ends for each in deliveries)
    for oldest_first in (True, False):
        assert click_to_door(deliveries) < click_to_door(by_nearest_courier(day, oldest_first))
    assert (await by_the_manual(day))[0] == deliveries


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
        [(at - MIDNIGHT) / MINUTE for at in (each.courier.free_at, each.picked_up_at, each.delivered_at)]
        for each in by_nearest_courier(read_day(tmp_path), oldest_first=True)
    ]
    assert minutes == [[5, 5 + 2 + 2, 9 + 2 + 3 + 3], [17 + 3, 40, 40 + 2 + 2 + 3]]
