"""A day of meal deliveries under the rules of Grubhub's instances, except that a route may change on the way.

Time moves in whole minutes, so a drive takes its straight line over the speed, rounded up. Half of each
service time lies before the pickup or drop-off, and half after it. Stops of one kind at one place are served
together. A pickup waits for the food, and must not be later than the end of the shift. Nobody knows of an
order before it is placed, or of a courier before the shift starts. An idle courier stays where the last order
went.
"""

import asyncio
import csv
import math
import re
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from matchstream.schemas import Stop
from matchstream.worker.client import InProcessWorker

PAGE = Path(__file__).parents[1] / "docs" / "modelling.md"
MINUTE = 60_000
MIDNIGHT = 1_766_188_800_000
_LAST_TRIP = 120 * MINUTE
_ROUNDING = 1e-9

Place = tuple[float, float]


@dataclass(frozen=True)
class Courier:
    """Times are epoch milliseconds, here and below, and places metres."""

    id: str
    x: float
    y: float
    free_at: float
    shift_ends: float
    capacity: int = 8
    picked_up: Sequence[str] = ()
    delivered: Sequence[str] = ()
    """Like `picked_up`, it has the orders since the last report."""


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
        """From the first shift's start until a trip that began at the last one's end is over."""
        start, end = min(c.free_at for c in self.couriers), max(c.shift_ends for c in self.couriers)
        return range(int(start), int(end) + _LAST_TRIP, MINUTE)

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
    picked_up_at: float
    delivered_at: float


class City:
    """What a dispatcher sees and commands. A courier follows any possible route, even a bad one."""

    time_step = MINUTE // 1000

    def __init__(self, day: Day) -> None:
        self._day, self._now = day, -math.inf
        self.speed = day.metres_per_minute / 60
        self.fleet: dict[str, Courier] = {}
        self.routes: dict[str, list[Stop]] = {}
        self.waiting: dict[str, Order] = {}
        """The orders that have been placed, and are on no route."""
        self.deliveries: list[Delivery] = []
        self._orders = {order.id: order for order in day.orders}
        self._pickups: dict[str, tuple[str, float]] = {}  # Who has each order on board, and since when.
        self._made: set[tuple[str, str]] = set()
        self._reports: asyncio.Queue[Courier] = asyncio.Queue()
        self._new_orders: asyncio.Queue[Order] = asyncio.Queue()

    async def reports(self) -> AsyncIterator[Courier]:
        while True:
            yield await self._reports.get()

    async def orders(self) -> AsyncIterator[Order]:
        while True:
            yield await self._new_orders.get()

    def send_route(self, courier: str, stops: list[Stop]) -> None:
        self.routes[courier] = [stop for stop in stops if (stop.task, stop.kind) not in self._made]
        for stop in stops:
            self.waiting.pop(stop.task, None)

    def announce(self, now: float) -> None:
        """Make known the shifts that have started and the orders that have been placed."""
        since, self._now = self._now, now
        for courier in self._day.couriers:
            if since < courier.free_at <= now:
                self._report(courier)
        for order in self._day.orders:
            if since < order.placed_at <= now:
                self.waiting[order.id] = order
                self._new_orders.put_nowait(order)

    def drive(self) -> None:
        """Each courier with a route spends the next minute on it, and reports where that leaves them."""
        for name, stops in self.routes.items():
            if stops and (courier := self.fleet[name]).free_at <= self._now:
                courier = replace(courier, free_at=self._now + MINUTE, picked_up=(), delivered=())
                here, goal = (courier.x, courier.y), self._place_of(stops[0])
                self._report(self._serve(courier, stops) if here == goal else self._move(courier, goal))

    def _report(self, courier: Courier) -> None:
        self.fleet[courier.id] = courier
        self._reports.put_nowait(courier)

    def _place_of(self, stop: Stop) -> Place:
        order = self._orders[stop.task]
        return (order.x, order.y) if stop.kind == "pickup" else order.door

    def _move(self, courier: Courier, goal: Place) -> Courier:
        x, y = courier.x, courier.y
        if (share := self._day.metres_per_minute / math.dist((x, y), goal)) < 1 - _ROUNDING:
            goal = x + share * (goal[0] - x), y + share * (goal[1] - y)
        return replace(courier, x=goal[0], y=goal[1])

    def _serve(self, courier: Courier, stops: list[Stop]) -> Courier:
        """Makes the first stops, as far as they are of one kind, at this place, and ready."""
        kind, here, served = stops[0].kind, (courier.x, courier.y), []
        service = self._day.pickup_service if kind == "pickup" else self._day.dropoff_service
        handover = self._now + service / 2
        while stops and (stops[0].kind, self._place_of(stops[0])) == (kind, here):
            if (order := self._orders[stops[0].task]).ready_at > handover:
                break
            self._made.add((stops.pop(0).task, kind))
            served.append(order.id)
            self._hand_over(courier, order, kind, handover)
        if not served:
            return courier
        courier = replace(courier, free_at=self._now + service)
        return replace(courier, picked_up=served) if kind == "pickup" else replace(courier, delivered=served)

    def _hand_over(self, courier: Courier, order: Order, kind: str, time: float) -> None:
        aboard = [each for each, (name, _) in self._pickups.items() if name == courier.id]
        if kind == "pickup" and len(aboard) < courier.capacity:
            self._pickups[order.id] = courier.id, time
        elif kind == "dropoff" and order.id in aboard:
            self.deliveries.append(Delivery(order, courier, self._pickups.pop(order.id)[1], time))
        else:
            raise ValueError(f"{courier.id} cannot make the {kind} of {order.id} with {aboard} on board")


def manuals_dispatcher() -> Any:
    """`dispatch`, as the manual prints it."""
    blocks = re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    [source] = [block for block in blocks if "def dispatch(" in block]
    names: dict[str, Any] = {}
    exec(source, names)
    return names["dispatch"]


async def by_the_manual(day: Day) -> list[Delivery]:
    worker = InProcessWorker(day.minutes()[0])
    city = City(day)
    async with asyncio.TaskGroup() as group:
        dispatcher = group.create_task(manuals_dispatcher()(city, worker))
        for now in day.minutes():
            await worker.advance_to(now)
            city.announce(now)
            await worker.advance_to(now)  # The dispatcher answers what is new.
            city.drive()
        dispatcher.cancel()
    if complaints := [letter.reason for letter in worker.dead_letters] + worker.warnings:
        raise ValueError(f"the worker complained: {complaints[0]}")
    return city.deliveries


def by_nearest_courier(day: Day, oldest_first: bool) -> list[Delivery]:
    """Each minute, orders take the nearest idle courier whose shift allows it: the oldest, or closest, first.

    An order is held back while that courier could leave a minute later and still be on time.
    """

    def rank(pair: tuple[Order, Courier]) -> tuple[float, float]:
        order, courier = pair
        return order.placed_at * oldest_first, math.dist((courier.x, courier.y), (order.x, order.y))

    city = City(day)
    for now in day.minutes():
        city.announce(now)
        on_duty = (c for c in city.fleet.values() if c.free_at <= now <= c.shift_ends)
        idle = {c.id: c for c in on_duty if not city.routes.get(c.id)}
        undecided = set(city.waiting)
        for order, courier in sorted(product(city.waiting.values(), idle.values()), key=rank):
            if order.id not in undecided or courier.id not in idle:
                continue
            pickup = now + day.drive((courier.x, courier.y), (order.x, order.y)) + day.pickup_service / 2
            if max(pickup, order.ready_at) <= courier.shift_ends:
                undecided.remove(order.id)
                if pickup >= order.ready_at:
                    trip = [Stop(order.id, "pickup", None), Stop(order.id, "dropoff", None)]
                    city.send_route(idle.pop(courier.id).id, trip)
        city.drive()
    return city.deliveries
