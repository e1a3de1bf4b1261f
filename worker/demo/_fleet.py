"""A cab company, without I/O: it turns the passing of time and the worker's diffs into events.

Cabs are agents and rides are tasks. A cost is the drive to the pickup, in whole seconds.

- A ride is booked ahead, with `decide_by` shortly before its pickup. Until then the worker may move it.
- A cab with a fare is offered from its drop-off, with `available_at`. A shift ends at `expires_at`.
- Some drivers accept a ride at once (`commit`), and some back out on the way (`release`).

Only a diff sends a cab on its way: even a `commit` of the company's own can lose a race with a deadline.
"""

import heapq
import itertools
import math
import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from matchstream.schemas import (
    Agent,
    AgentRemoved,
    Arcs,
    Change,
    Commit,
    Event,
    Release,
    Task,
    TaskRemoved,
)

from ._demand import METRES_PER_SECOND, Demand, Place, Trip
from ._streets import candidates, towards

MINUTE = 60
DECIDE_AFTER = 6 * MINUTE
PICK_UP_AFTER = 10 * MINUTE
GIVE_UP_AFTER = 60 * MINUTE
PENALTY = 30 * MINUTE
CRUISE_EVERY = 4 * MINUTE
SHIFT = 8 * 60 * MINUTE
BREAK = 15 * MINUTE
# Cabs that free up a little too late are offered all the same. The worker leaves those arcs out.
LATE_MARGIN = 2 * MINUTE
SHARE_ACCEPTED_AT_ONCE = 0.04
SHARE_BACKING_OUT = 0.03
SHARE_CANCELLED = 0.02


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
        self._rng = random.Random(seed)
        self._trips = iter(demand.trips)
        self._next_trip = next(self._trips, None)
        self._names = [f"cab-{cab + 1}" for cab in range(len(demand.cabs))]
        self._cab_named = {name: cab for cab, name in enumerate(self._names)}
        self._shift_ends = [self._rng.uniform(0, SHIFT) for _ in self._names]
        self._recent_pickups = deque(demand.cabs, maxlen=500)
        self._agenda: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()
        self._changed_cabs = set(self._cab_named.values())
        # An earlier run that was killed may have left commitments in this market.
        self._outbox: list[Event] = self.farewell()
        for cab, shift_end in enumerate(self._shift_ends):
            self._at(self._rng.uniform(0, CRUISE_EVERY), partial(self._cruise, cab))
            self._at(shift_end + BREAK, partial(self._change_driver, cab))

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
        self._announce_cabs()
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

    def farewell(self) -> list[Event]:
        """The events that leave the market empty."""
        return [
            *(TaskRemoved(id=ride) for ride in self.rides),
            *(AgentRemoved(id=cab) for cab in self._names),
        ]

    def _at(self, time: float, action: Callable[[], None]) -> None:
        heapq.heappush(self._agenda, (time, next(self._order), action))

    def _book(self, trip: Trip) -> None:
        self.tally.booked += 1
        ride = Ride(f"ride-{self.tally.booked}", trip, self.now + DECIDE_AFTER)
        self.rides[ride.id] = ride
        self._recent_pickups.append(trip.pickup)
        self._announce_ride(ride)
        cancels = self._rng.random() < SHARE_CANCELLED
        patience = self._rng.uniform(0, DECIDE_AFTER) if cancels else GIVE_UP_AFTER
        self._at(self.now + patience, partial(self._cancel, ride))

    def _dispatch(self, ride: Ride, cab: int) -> None:
        ride.dispatched = True
        start: Place = tuple(self.places[cab])
        leaves_at = max(self.now, float(self.free_at[cab]))
        drive = math.dist(start, ride.trip.pickup) / METRES_PER_SECOND
        pickup_at = max(leaves_at + drive, ride.trip.booked_at + PICK_UP_AFTER)
        self._move(cab, ride.trip.dropoff, pickup_at + ride.trip.duration)
        if self._rng.random() < SHARE_BACKING_OUT:
            self._at((leaves_at + pickup_at) / 2, partial(self._back_out, ride, cab, start))
        else:
            self._at(pickup_at, partial(self._pick_up, ride, drive))

    def _pick_up(self, ride: Ride, drive: float) -> None:
        self.tally.picked_up += 1
        self.tally.seconds_to_pickups += drive
        self._close(ride)

    def _back_out(self, ride: Ride, cab: int, place: Place) -> None:
        self.tally.backed_out += 1
        self._move(cab, place, self.now + BREAK)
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
            self._move(
                cab, towards(tuple(self.places[cab]), goal, CRUISE_EVERY / 2), float(self.free_at[cab])
            )
        self._at(self.now + CRUISE_EVERY, partial(self._cruise, cab))

    def _change_driver(self, cab: int) -> None:
        self.tally.shifts_ended += 1
        self._shift_ends[cab] = self.now + SHIFT
        self._changed_cabs.add(cab)
        self._at(self.now + SHIFT + BREAK, partial(self._change_driver, cab))

    def _move(self, cab: int, place: Place, free_at: float) -> None:
        self.places[cab] = place
        self.free_at[cab] = free_at
        self._changed_cabs.add(cab)

    def _announce_ride(self, ride: Ride) -> None:
        in_time = self.free_at <= ride.decide_by + LATE_MARGIN
        drives = candidates(ride.trip.pickup, self.places, in_time, self._rng)
        self._outbox += [
            Task(id=ride.id, penalty=PENALTY, decide_by=self._epoch_ms(ride.decide_by)),
            Arcs(task=ride.id, costs={self._names[cab]: drive for cab, drive in drives}, replace=True),
        ]

    def _announce_cabs(self) -> None:
        rides = self.waiting()
        pickups = np.array([ride.trip.pickup for ride in rides]).reshape(-1, 2)
        deadlines = np.array([ride.decide_by for ride in rides])
        for cab in sorted(self._changed_cabs):
            name, free_at = self._names[cab], float(self.free_at[cab])
            drives = candidates(
                tuple(self.places[cab]), pickups, free_at <= deadlines + LATE_MARGIN, self._rng
            )
            shift_end = self._epoch_ms(self._shift_ends[cab])
            self._outbox += [
                Agent(id=name, available_at=self._epoch_ms(free_at), expires_at=shift_end),
                Arcs(agent=name, costs={rides[ride].id: drive for ride, drive in drives}, replace=True),
            ]
        self._changed_cabs.clear()
