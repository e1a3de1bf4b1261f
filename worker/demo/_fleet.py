"""A cab company, without I/O: it turns the passing of time and the worker's diffs into events.

Cabs are agents with a `capacity`, and rides are tasks with a drop-off. Each cab drives the route that the
worker publishes for it, and reports where it is and whom it has picked up and delivered.

- A ride is booked a little ahead, with a `decide_by`. Until then the worker may move it.
- A shift ends at `expires_at`, after which the cab only finishes its route.
- Some drivers accept a ride at once (`commit`), and some back out on the way (`release` and `forbid`).
- The invented town closes its middle bridge for a part of each hour (`traffic`).

Only a diff sends a cab on its way: even a `commit` of the company's own can lose a race with a deadline.
"""

import heapq
import itertools
import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from matchstream.schemas import (
    Agent,
    AgentRemoved,
    Change,
    Commit,
    Diff,
    Event,
    Forbid,
    Location,
    Market,
    PickedUp,
    Release,
    Stop,
    Task,
    TaskRemoved,
    Traffic,
)

from ._demand import Demand, Trip
from ._streets import METRES_PER_SECOND, Drive, Place, Streets

MINUTE = 60
DECIDE_AFTER = 6 * MINUTE
GIVE_UP_AFTER = 60 * MINUTE
PENALTY = 30 * MINUTE
"""It comes on top of a ride's own drive."""
DELAY_COST = 1
"""A second of a rider's time is worth as much as a second of driving."""
SEATS, MOST_RIDES = 3, 4
REPORT_EVERY = MINUTE
CRUISE_EVERY = 4 * MINUTE
SHIFT = 8 * 60 * MINUTE
BREAK = 15 * MINUTE
BRIDGE_OPEN, BRIDGE_CLOSED = 35 * MINUTE, 25 * MINUTE
SHARE_ACCEPTED_AT_ONCE = 0.04
SHARE_BACKING_OUT = 0.03
SHARE_CANCELLED = 0.02
_REACH = 12 * MINUTE * METRES_PER_SECOND
# The audit costs every pair in reach, and could not afford all pairs of a larger fleet.
_MOST_CABS_WITHOUT_REACH = 1000
_FROZEN_MS = 3_600_000
_BRIDGE_ID = "bridge"


@dataclass
class Cab:
    id: str
    place: Place
    shift_ends: float
    stops: list[Stop] = field(default_factory=list)
    drive: Drive | None = None
    """It leads to the first of the stops."""
    riders: set[str] = field(default_factory=set)


@dataclass
class Ride:
    id: str
    trip: Trip
    penalty: float
    decide_by: float
    offered: bool = False
    cab: Cab | None = None
    """The one that it is committed to."""
    shared: bool = False

    @property
    def is_aboard(self) -> bool:
        return self.cab is not None and self.id in self.cab.riders


@dataclass
class Tally:
    booked: int = 0
    picked_up: int = 0
    delivered: int = 0
    shared: int = 0
    expired: int = 0
    cancelled: int = 0
    reassigned: int = 0
    accepted_at_once: int = 0
    backed_out: int = 0
    shifts_ended: int = 0
    seconds_waited: float = 0


class Fleet:
    """`epoch_ms` turns simulated seconds into the worker's time."""

    def __init__(self, demand: Demand, epoch_ms: Callable[[float], int], seed: int) -> None:
        self.now = 0.0
        self.tally = Tally()
        self.rides: dict[str, Ride] = {}
        self._epoch_ms = epoch_ms
        self._streets = self._usual_streets = demand.streets
        self.bridge = demand.streets.file.bridge if demand.streets.file else None
        self._rng = random.Random(seed)
        self._trips = iter(demand.trips)
        self._next_trip = next(self._trips, None)
        places = {f"cab-{number}": place for number, place in enumerate(demand.cabs, 1)}
        self.cabs = {name: Cab(name, place, self._rng.uniform(0, SHIFT)) for name, place in places.items()}
        self._recent_pickups = deque(demand.cabs, maxlen=500)
        self._agenda: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()
        # An earlier run that was killed may have left commitments in this market.
        self._outbox: list[Event] = self.farewell()
        file = demand.streets.file
        reach = None if file and len(demand.cabs) <= _MOST_CABS_WITHOUT_REACH else _REACH
        self._outbox.append(
            Market(reach=reach, speed=METRES_PER_SECOND, network=(file and file.name) or None)
        )
        for cab in self.cabs.values():
            self._locate_cab(cab)
            self._announce_cab(cab)
            self._at(self._rng.uniform(0, REPORT_EVERY), partial(self._report, cab))
            self._at(cab.shift_ends + BREAK, partial(self._change_driver, cab))
        if self.bridge:
            self._at(BRIDGE_OPEN / 2, partial(self._close_bridge, self.bridge.middle))

    @property
    def is_bridge_closed(self) -> bool:
        return self._streets is not self._usual_streets

    @property
    def out_of_trips(self) -> bool:
        return self._next_trip is None

    def waiting(self) -> list[Ride]:
        return [ride for ride in self.rides.values() if ride.cab is None]

    def advance(self, now: float) -> list[Event]:
        """Everything that the worker has not yet been told, up to `now`."""
        self.now = now
        while self._agenda and self._agenda[0][0] <= now:
            heapq.heappop(self._agenda)[2]()
        while self._next_trip is not None and self._next_trip.booked_at <= now:
            self._book(self._next_trip)
            self._next_trip = next(self._trips, None)
        events, self._outbox = self._outbox, []
        return events

    def react(self, diff: Diff) -> None:
        for change in diff.changes:
            self._take_change(change)
        for route in diff.routes:
            if route.agent in self.cabs:
                self._follow(self.cabs[route.agent], route.stops)

    def freeze(self) -> list[Event]:
        """The last events of a run. They put off all that is due, so that a plan is left to be judged."""
        running_ms = self._epoch_ms
        self._epoch_ms = lambda seconds: running_ms(seconds) + _FROZEN_MS
        for ride in self.waiting():
            self._announce_ride(ride)
        for cab in self.cabs.values():
            if cab.shift_ends > self.now:
                self._announce_cab(cab)
        return self.advance(self.now)

    def farewell(self) -> list[Event]:
        """The events that leave the market empty, and with the worker's own settings."""
        return [
            *(TaskRemoved(id=ride) for ride in self.rides),
            *(AgentRemoved(id=cab) for cab in self.cabs),
            *([Traffic(id=_BRIDGE_ID)] if self.bridge else []),
            Market(),
        ]

    def _at(self, time: float, action: Callable[[], None]) -> None:
        heapq.heappush(self._agenda, (time, next(self._order), action))

    def _book(self, trip: Trip) -> None:
        self.tally.booked += 1
        penalty = round(PENALTY + self._streets.seconds(trip.pickup, trip.dropoff))
        ride = Ride(f"ride-{self.tally.booked}", trip, penalty, self.now + DECIDE_AFTER)
        self.rides[ride.id] = ride
        self._recent_pickups.append(trip.pickup)
        places = self._fields(trip.pickup) | self._fields(trip.dropoff, "dropoff_")
        self._outbox.append(Location(task=ride.id, **places))
        self._announce_ride(ride)
        cancels = self._rng.random() < SHARE_CANCELLED
        patience = self._rng.uniform(0, DECIDE_AFTER) if cancels else GIVE_UP_AFTER
        self._at(self.now + patience, partial(self._cancel, ride))

    def _take_change(self, change: Change) -> None:
        ride = self.rides.get(change.task)
        if ride is None or ride.cab:
            return
        if change.state == "expired":
            self.tally.expired += 1
            self._close(ride)
        elif change.agent in self.cabs:
            self.tally.reassigned += change.previous not in (None, change.agent)
            if change.state == "committed":
                ride.cab = self.cabs[change.agent]
                if self._rng.random() < SHARE_BACKING_OUT:
                    self._at(self.now + self._rng.uniform(0, MINUTE), partial(self._back_out, ride, ride.cab))
            elif not ride.offered and self._rng.random() < SHARE_ACCEPTED_AT_ONCE:
                self.tally.accepted_at_once += 1
                self._outbox.append(Commit(agent=change.agent, task=ride.id))
            ride.offered = True

    def _follow(self, cab: Cab, stops: list[Stop]) -> None:
        """A route may be older than the cab's last reports, and so list stops that are no longer due."""

        def is_due(stop: Stop) -> bool:
            ride = self.rides.get(stop.task)
            return ride is not None and ride.cab is cab and not (ride.is_aboard and stop.kind == "pickup")

        cab.stops = list(filter(is_due, stops))
        if (cab.drive and cab.drive.goal) != self._next_place(cab):
            self._set_out(cab)

    def _next_place(self, cab: Cab) -> Place | None:
        if not cab.stops:
            return None
        trip = self.rides[cab.stops[0].task].trip
        return trip.pickup if cab.stops[0].kind == "pickup" else trip.dropoff

    def _set_out(self, cab: Cab) -> None:
        if cab.drive:
            cab.place = cab.drive.place_at(self.now)
        goal = self._next_place(cab)
        cab.drive = goal and self._streets.drive(cab.place, goal, self.now)
        if cab.drive:
            self._at(cab.drive.arrival, partial(self._arrive, cab, cab.drive))

    def _arrive(self, cab: Cab, drive: Drive) -> None:
        if cab.drive is not drive:  # It has been sent elsewhere since.
            return
        stop = cab.stops.pop(0)
        (self._pick_up if stop.kind == "pickup" else self._deliver)(self.rides[stop.task], cab)
        self._set_out(cab)
        self._locate_cab(cab)

    def _pick_up(self, ride: Ride, cab: Cab) -> None:
        self.tally.picked_up += 1
        self.tally.seconds_waited += self.now - ride.trip.booked_at
        cab.riders.add(ride.id)
        for rider in cab.riders:
            self.rides[rider].shared |= len(cab.riders) > 1
        self._outbox.append(PickedUp(task=ride.id))

    def _deliver(self, ride: Ride, cab: Cab) -> None:
        self.tally.delivered += 1
        self.tally.shared += ride.shared
        cab.riders.remove(ride.id)
        self._close(ride)

    def _back_out(self, ride: Ride, cab: Cab) -> None:
        if ride.id not in self.rides or ride.is_aboard:
            return
        self.tally.backed_out += 1
        ride.cab, ride.decide_by = None, self.now + DECIDE_AFTER
        self._follow(cab, cab.stops)
        self._outbox += Release(task=ride.id), Forbid(agent=cab.id, task=ride.id)
        self._announce_ride(ride)
        self._at(self.now + GIVE_UP_AFTER, partial(self._cancel, ride))

    def _cancel(self, ride: Ride) -> None:
        if ride.id in self.rides and ride.cab is None:
            self.tally.cancelled += 1
            self._close(ride)

    def _close(self, ride: Ride) -> None:
        del self.rides[ride.id]
        self._outbox.append(TaskRemoved(id=ride.id))

    def _report(self, cab: Cab) -> None:
        """Now and then, a cab without a route moves towards where others have found riders."""
        if cab.drive:
            cab.place = cab.drive.place_at(self.now)
            self._locate_cab(cab)
        elif self._rng.random() < REPORT_EVERY / CRUISE_EVERY:
            cab.place = self._streets.towards(
                cab.place, self._rng.choice(self._recent_pickups), CRUISE_EVERY / 2
            )
            self._locate_cab(cab)
        self._at(self.now + REPORT_EVERY, partial(self._report, cab))

    def _change_driver(self, cab: Cab) -> None:
        self.tally.shifts_ended += 1
        cab.shift_ends = self.now + SHIFT
        self._announce_cab(cab)
        self._at(self.now + SHIFT + BREAK, partial(self._change_driver, cab))

    def _close_bridge(self, middle: Place) -> None:
        self._use(self._usual_streets.without_bridge())
        ring = [[middle[0] + x, middle[1] + y] for x, y in ((-9, 0), (0, -9), (9, 0), (0, 9), (-9, 0))]
        self._outbox.append(
            Traffic(id=_BRIDGE_ID, area={"type": "Polygon", "coordinates": [ring]}, closed=True)
        )
        self._at(self.now + BRIDGE_CLOSED, partial(self._open_bridge, middle))

    def _open_bridge(self, middle: Place) -> None:
        self._use(self._usual_streets)
        self._outbox.append(Traffic(id=_BRIDGE_ID))
        self._at(self.now + BRIDGE_OPEN, partial(self._close_bridge, middle))

    def _use(self, streets: Streets) -> None:
        self._streets = streets
        for cab in self.cabs.values():
            self._set_out(cab)

    def _announce_ride(self, ride: Ride) -> None:
        decide_by = self._epoch_ms(ride.decide_by)
        self._outbox.append(
            Task(id=ride.id, penalty=ride.penalty, decide_by=decide_by, delay_cost=DELAY_COST)
        )

    def _announce_cab(self, cab: Cab) -> None:
        shift_ends = self._epoch_ms(cab.shift_ends)
        self._outbox.append(Agent(id=cab.id, expires_at=shift_ends, capacity=SEATS, max_tasks=MOST_RIDES))

    def _locate_cab(self, cab: Cab) -> None:
        self._outbox.append(Location(agent=cab.id, **self._fields(cab.place)))

    def _fields(self, place: Place, prefix: str = "") -> dict[str, Any]:
        axes = ("x", "y") if self._streets.centre is None else ("lat", "lon")
        return {
            prefix + axis: value for axis, value in zip(axes, self._streets.coordinates(place), strict=True)
        }
