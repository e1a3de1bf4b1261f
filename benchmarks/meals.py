"""A day of meal deliveries under the rules of Grubhub's instances, with one order to a trip.

Time moves in whole minutes, and a drive takes its straight line over the speed, rounded up. Half of each
service time lies before the pickup or drop-off, and half after it. A pickup waits for the food, and must not
be later than the end of the shift. Nobody knows of an order before it is placed, or of a courier before the
shift starts. An idle courier stays where the last order went.
"""

import asyncio
import csv
import math
import re
from collections import Counter
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from matchstream.schemas import Event
from matchstream.worker.client import InProcessWorker, Sender

PAGE = Path(__file__).parents[1] / "docs" / "modelling.md"
MINUTE = 60_000
MIDNIGHT = 1_766_188_800_000

Place = tuple[float, float]


@dataclass(frozen=True)
class Courier:
    """Times are epoch milliseconds, here and below, and places metres."""

    id: str
    x: float
    y: float
    free_at: float
    shift_ends: float


@dataclass(frozen=True)
class Order:
    """`x` and `y` are the restaurant's."""

    id: str
    x: float
    y: float
    door: Place
    placed_at: float
    ready_at: float


@dataclass(frozen=True)
class Day:
    couriers: list[Courier]
    orders: list[Order]
    metres_per_minute: float
    pickup_service: float
    dropoff_service: float

    def minutes(self) -> range:
        """From the first shift's start to the last one's end."""
        start, end = min(c.free_at for c in self.couriers), max(c.shift_ends for c in self.couriers)
        return range(int(start), int(end) + 1, MINUTE)

    def drive(self, start: Place, end: Place) -> float:
        return math.ceil(math.dist(start, end) / self.metres_per_minute) * MINUTE


def read_day(folder: Path) -> Day:
    def rows(name: str) -> list[dict[str, str]]:
        with (folder / f"{name}.txt").open(newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file, delimiter="\t"))

    def place(row: dict[str, str]) -> Place:
        return float(row["x"]), float(row["y"])

    def times(row: dict[str, str], *columns: str) -> list[float]:
        return [MIDNIGHT + int(row[column]) * MINUTE for column in columns]

    kitchens = {row["restaurant"]: place(row) for row in rows("restaurants")}
    [rules] = rows("instance_parameters")
    return Day(
        [
            Courier(row["courier"], *place(row), *times(row, "on_time", "off_time"))
            for row in rows("couriers")
        ],
        [
            Order(
                row["order"],
                *kitchens[row["restaurant"]],
                place(row),
                *times(row, "placement_time", "ready_time"),
            )
            for row in rows("orders")
        ],
        float(rules["meters_per_minute"]),
        *(float(rules[f"{stop} service minutes"]) * MINUTE for stop in ("pickup", "dropoff")),
    )


class Delivery(NamedTuple):
    order: Order
    courier: Courier
    """As it set out."""
    picked_up_at: float
    delivered_at: float


class City:
    """What a dispatcher sees and commands. It carries out any order to a free courier, even a bad one."""

    time_step = MINUTE // 1000

    def __init__(self, day: Day, clock: Callable[[], float]) -> None:
        self._day, self._clock = day, clock
        self.speed = day.metres_per_minute / 60
        self.fleet: dict[str, Courier] = {}
        self.waiting: dict[str, Order] = {}
        self.deliveries: list[Delivery] = []
        self._announced_to = -math.inf
        self._new_couriers: asyncio.Queue[Courier] = asyncio.Queue()
        self._new_orders: asyncio.Queue[Order] = asyncio.Queue()

    async def couriers(self) -> AsyncIterator[Courier]:
        while True:
            yield await self._new_couriers.get()

    async def orders(self) -> AsyncIterator[Order]:
        while True:
            yield await self._new_orders.get()

    def announce(self) -> None:
        """Make known the shifts that have started and the orders that have been placed."""
        since, self._announced_to = self._announced_to, self._clock()
        for courier in self._day.couriers:
            if since < courier.free_at <= self._announced_to:
                self.fleet[courier.id] = courier
                self._new_couriers.put_nowait(courier)
        for order in self._day.orders:
            if since < order.placed_at <= self._announced_to:
                self.waiting[order.id] = order
                self._new_orders.put_nowait(order)

    def earliest_pickup(self, courier: Courier, order: Order) -> float:
        """If the courier left now, and the food were ready."""
        drive = self._day.drive((courier.x, courier.y), (order.x, order.y))
        return self._clock() + drive + self._day.pickup_service / 2

    def send_out(self, courier_id: str, order_id: str) -> Courier:
        day, courier, order = self._day, self.fleet[courier_id], self.waiting.pop(order_id)
        if courier.free_at > self._clock():
            raise ValueError(f"{courier_id} was sent out for {order_id} during another delivery")
        pickup = max(self.earliest_pickup(courier, order), order.ready_at)
        at_door = pickup + day.pickup_service / 2 + day.drive((order.x, order.y), order.door)
        self.deliveries.append(Delivery(order, courier, pickup, at_door + day.dropoff_service / 2))
        x, y = order.door
        self.fleet[courier_id] = replace(courier, x=x, y=y, free_at=at_door + day.dropoff_service)
        return self.fleet[courier_id]


def manuals_dispatcher(**replaced: Any) -> Any:
    """`dispatch`, as the manual prints it."""
    blocks = re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    [source] = [block for block in blocks if "def dispatch(" in block]
    names: dict[str, Any] = {}
    exec(source, names)
    names |= replaced
    return names["dispatch"]


async def by_the_manual(day: Day) -> tuple[list[Delivery], Counter[str]]:
    """The deliveries, and how many events of each type the dispatcher sent."""
    sent: Counter[str] = Counter()

    class CountingSender(Sender):
        async def send(self, *events: Event, market: str | int | None = None) -> None:
            sent.update(type(event).__name__ for event in events)
            await super().send(*events, market=market)

    worker = InProcessWorker(day.minutes()[0])
    city = City(day, lambda: worker.now)
    async with asyncio.TaskGroup() as group:
        dispatcher = group.create_task(manuals_dispatcher(Sender=CountingSender)(city, worker))
        for now in day.minutes():
            await worker.advance_to(now)
            city.announce()
        dispatcher.cancel()
    if complaints := [letter.reason for letter in worker.dead_letters] + worker.warnings:
        raise ValueError(f"the worker complained: {complaints[0]}")
    return city.deliveries, sent


def by_nearest_courier(day: Day, oldest_first: bool) -> list[Delivery]:
    """Each minute, orders take the nearest idle courier whose shift allows it: the oldest, or closest, first.

    An order is held back while that courier could leave a minute later and still be on time.
    """

    def rank(pair: tuple[Order, Courier]) -> tuple[float, float]:
        order, courier = pair
        return order.placed_at * oldest_first, math.dist((courier.x, courier.y), (order.x, order.y))

    now = 0
    city = City(day, lambda: now)
    for now in day.minutes():
        city.announce()
        idle = {c.id: c for c in city.fleet.values() if c.free_at <= now <= c.shift_ends}
        undecided = set(city.waiting)
        for order, courier in sorted(product(city.waiting.values(), idle.values()), key=rank):
            if order.id not in undecided or courier.id not in idle:
                continue
            pickup = city.earliest_pickup(courier, order)
            if max(pickup, order.ready_at) <= courier.shift_ends:
                undecided.remove(order.id)
                if pickup >= order.ready_at:
                    city.send_out(idle.pop(courier.id).id, order.id)
    return city.deliveries
