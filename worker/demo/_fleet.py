"""A cab company, without I/O: it turns the passing of time and the worker's diffs into events.

Cabs are agents and rides are tasks. The company sends where they are, and the worker estimates each drive.

- A ride is booked ahead, with `decide_by` shortly before its pickup. Until then the worker may move it.
- A cab with a fare is offered from its drop-off, with `available_at`. A shift ends at `expires_at`.
- Some drivers accept a ride at once (`commit`), and some back out on the way (`release`).
- The invented town closes its middle bridge for a part of each hour (`traffic`).

Only a diff sends a cab on its way: even a `commit` of the company's own can lose a race with a deadline.
"""

import heapq
import itertools
import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from matchstream.schemas import (
    Agent,
    AgentRemoved,
    Change,
    Commit,
    Event,
    Location,
    Market,
    Release,
    Task,
    TaskRemoved,
    Traffic,
)

from ._demand import Demand, Trip
from ._streets import METRES_PER_SECOND, Place

MINUTE = 60
DECIDE_AFTER = 6 * MINUTE
PICK_UP_AFTER = 10 * MINUTE
GIVE_UP_AFTER = 60 * MINUTE
PENALTY = 30 * MINUTE
CRUISE_EVERY = 4 * MINUTE
SHIFT = 8 * 60 * MINUTE
BREAK = 15 * MINUTE
BRIDGE_OPEN, BRIDGE_CLOSED = 35 * MINUTE, 25 * MINUTE
SHARE_ACCEPTED_AT_ONCE = 0.04
SHARE_BACKING_OUT = 0.03
SHARE_CANCELLED = 0.02
_REACH = 12 * MINUTE * METRES_PER_SECOND
# The audit costs every pair in reach, and could not afford all pairs of a larger fleet.
_MOST_CABS_WITHOUT_REACH = 4000
_FROZEN_MS = 3_600_000
_BRIDGE_ID = "bridge"


@dataclass
class Ride:
    id: str
    trip: Trip
    decide_by: float
    offered: bool = False
    dispatched: bool = False


@dataclass
class Tally:
    booked: int = 0
    picked_up: int = 0
    expired: int = 0
    cancelled: int = 0
    reassigned: int = 0
    accepted_at_once: int = 0
    backed_out: int = 0
    shifts_ended: int = 0
    seconds_to_pickups: float = 0


class Fleet:
    """`epoch_ms` turns simulated seconds into the worker's time."""

    def __init__(self, demand: Demand, epoch_ms: Callable[[float], int], seed: int) -> None:
        self.now = 0.0
        self.tally = Tally()
        self.rides: dict[str, Ride] = {}
        self.places = np.array(demand.cabs)
        """Where each cab is, or will be once it is free."""
        self.free_at = np.zeros(len(demand.cabs))
        self._epoch_ms = epoch_ms
        self._streets = self._usual_streets = demand.streets
        self.bridge = demand.streets.file.bridge if demand.streets.file else None
        self._rng = random.Random(seed)
        self._trips = iter(demand.trips)
        self._next_trip = next(self._trips, None)
        self._names = [f"cab-{cab + 1}" for cab in range(len(demand.cabs))]
        self._cab_named = {name: cab for cab, name in enumerate(self._names)}
        self._shift_ends = [self._rng.uniform(0, SHIFT) for _ in self._names]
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
        for cab, shift_end in enumerate(self._shift_ends):
            self._locate_cab(cab)
            self._announce_cab(cab)
            self._at(self._rng.uniform(0, CRUISE_EVERY), partial(self._cruise, cab))
            self._at(shift_end + BREAK, partial(self._change_driver, cab))
        if self.bridge:
            self._at(BRIDGE_OPEN / 2, partial(self._close_bridge, self.bridge.middle))

    @property
    def is_bridge_closed(self) -> bool:
        return self._streets is not self._usual_streets

    @property
    def out_of_trips(self) -> bool:
        return self._next_trip is None

    def waiting(self) -> list[Ride]:
        return [ride for ride in self.rides.values() if not ride.dispatched]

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

    def react(self, change: Change) -> None:
        ride = self.rides.get(change.task)
        if ride is None or ride.dispatched:
            return
        if change.state == "expired":
            self.tally.expired += 1
            self._close(ride)
        elif change.agent in self._cab_named:
            self.tally.reassigned += change.previous not in (None, change.agent)
            if change.state == "committed":
                self._dispatch(ride, self._cab_named[change.agent])
            elif not ride.offered and self._rng.random() < SHARE_ACCEPTED_AT_ONCE:
                self.tally.accepted_at_once += 1
                self._outbox.append(Commit(agent=change.agent, task=ride.id))
            ride.offered = True

    def freeze(self) -> list[Event]:
        """The last events of a run. They put off all that is due, so that a plan is left to be judged."""
        running_ms = self._epoch_ms
        self._epoch_ms = lambda seconds: running_ms(seconds) + _FROZEN_MS
        for ride in self.waiting():
            self._announce_ride(ride)
        for cab, shift_end in enumerate(self._shift_ends):
            if shift_end > self.now:
                self._announce_cab(cab)
        return self.advance(self.now)

    def farewell(self) -> list[Event]:
        """The events that leave the market empty, and with the worker's own settings."""
        return [
            *(TaskRemoved(id=ride) for ride in self.rides),
            *(AgentRemoved(id=cab) for cab in self._names),
            *([Traffic(id=_BRIDGE_ID)] if self.bridge else []),
            Market(),
        ]

    def _at(self, time: float, action: Callable[[], None]) -> None:
        heapq.heappush(self._agenda, (time, next(self._order), action))

    def _book(self, trip: Trip) -> None:
        self.tally.booked += 1
        ride = Ride(f"ride-{self.tally.booked}", trip, self.now + DECIDE_AFTER)
        self.rides[ride.id] = ride
        self._recent_pickups.append(trip.pickup)
        self._outbox.append(self._location(trip.pickup, task=ride.id))
        self._announce_ride(ride)
        cancels = self._rng.random() < SHARE_CANCELLED
        patience = self._rng.uniform(0, DECIDE_AFTER) if cancels else GIVE_UP_AFTER
        self._at(self.now + patience, partial(self._cancel, ride))

    def _dispatch(self, ride: Ride, cab: int) -> None:
        ride.dispatched = True
        start: Place = tuple(self.places[cab])
        leaves_at = max(self.now, float(self.free_at[cab]))
        drive = self._streets.seconds(start, ride.trip.pickup)
        pickup_at = max(leaves_at + drive, ride.trip.booked_at + PICK_UP_AFTER)
        self._occupy(cab, pickup_at + ride.trip.duration, ride.trip.dropoff)
        if self._rng.random() < SHARE_BACKING_OUT:
            self._at((leaves_at + pickup_at) / 2, partial(self._back_out, ride, cab, start))
        else:
            self._at(pickup_at, partial(self._pick_up, ride, cab, drive))

    def _pick_up(self, ride: Ride, cab: int, drive: float) -> None:
        self.tally.picked_up += 1
        self.tally.seconds_to_pickups += drive
        self._locate_cab(cab)
        self._close(ride)

    def _back_out(self, ride: Ride, cab: int, place: Place) -> None:
        self.tally.backed_out += 1
        self._occupy(cab, self.now + BREAK, place)
        ride.dispatched = False
        ride.decide_by = self.now + DECIDE_AFTER
        self._outbox.append(Release(task=ride.id))
        self._announce_ride(ride)
        self._at(self.now + GIVE_UP_AFTER, partial(self._cancel, ride))

    def _cancel(self, ride: Ride) -> None:
        if ride.id in self.rides and not ride.dispatched:
            self.tally.cancelled += 1
            self._close(ride)

    def _close(self, ride: Ride) -> None:
        del self.rides[ride.id]
        self._outbox.append(TaskRemoved(id=ride.id))

    def _cruise(self, cab: int) -> None:
        if self.free_at[cab] + CRUISE_EVERY <= self.now:
            goal = self._rng.choice(self._recent_pickups)
            self.places[cab] = self._streets.towards(tuple(self.places[cab]), goal, CRUISE_EVERY / 2)
            self._locate_cab(cab)
        self._at(self.now + CRUISE_EVERY, partial(self._cruise, cab))

    def _change_driver(self, cab: int) -> None:
        self.tally.shifts_ended += 1
        self._shift_ends[cab] = self.now + SHIFT
        self._announce_cab(cab)
        self._at(self.now + SHIFT + BREAK, partial(self._change_driver, cab))

    def _close_bridge(self, middle: Place) -> None:
        self._streets = self._usual_streets.without_bridge()
        ring = [[middle[0] + x, middle[1] + y] for x, y in ((-9, 0), (0, -9), (9, 0), (0, 9), (-9, 0))]
        self._outbox.append(
            Traffic(id=_BRIDGE_ID, area={"type": "Polygon", "coordinates": [ring]}, closed=True)
        )
        self._at(self.now + BRIDGE_CLOSED, partial(self._open_bridge, middle))

    def _open_bridge(self, middle: Place) -> None:
        self._streets = self._usual_streets
        self._outbox.append(Traffic(id=_BRIDGE_ID))
        self._at(self.now + BRIDGE_OPEN, partial(self._close_bridge, middle))

    def _occupy(self, cab: int, until: float, ends_at: Place) -> None:
        self.free_at[cab] = until
        self.places[cab] = ends_at
        self._announce_cab(cab)

    def _announce_ride(self, ride: Ride) -> None:
        self._outbox.append(Task(id=ride.id, penalty=PENALTY, decide_by=self._epoch_ms(ride.decide_by)))

    def _announce_cab(self, cab: int) -> None:
        free_at, shift_end = self._epoch_ms(float(self.free_at[cab])), self._epoch_ms(self._shift_ends[cab])
        self._outbox.append(Agent(id=self._names[cab], available_at=free_at, expires_at=shift_end))

    def _locate_cab(self, cab: int) -> None:
        self._outbox.append(self._location(tuple(self.places[cab].tolist()), agent=self._names[cab]))

    def _location(self, place: Place, agent: str | None = None, task: str | None = None) -> Location:
        first, second = self._streets.coordinates(place)
        if self._streets.centre is None:
            return Location(agent=agent, task=task, x=first, y=second)
        return Location(agent=agent, task=task, lat=first, lon=second)
