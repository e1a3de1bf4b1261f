"""Seeded input for whole engines. Costs and places are random reals, so that the best plan is unique."""

import random

from tests.traffic import random_traffic

from .towns import edges_of, place, random_town

MARKETS = ("m", "n", "o")
SKILLS = ("van", "cold", "ramp")


def one_by_one(events):
    """A cycle's events, with a `location` for each entry of a `locations` event."""
    for kind, *where, fields in events:
        if kind != "locations":
            yield kind, *where, fields
            continue
        names = [{"agents": "agent", "tasks": "task"}.get(name, name) for name in fields]
        for entry in zip(*fields.values(), strict=True):
            yield "location", *where, dict(zip(names, entry, strict=True))


class Stream:
    def __init__(self, seed, stored_format=4, ties=False, routes=False, lists=False):
        """It has only what that format can hold. With `ties`, several plans may be the best on a network."""
        self.rng = rng = random.Random(seed)
        self.size = rng.choice((3, 6, 14, 40))
        self.in_degrees = rng.random() < 0.5
        self.settings = {
            "maximize": rng.random() < 0.3,
            "switch_cost": rng.choice((0, 0, 9 * rng.random())),
            "horizon_ms": rng.choice((45, 200, 10**6)),
            "background_intervals": rng.random() < 0.3,
            "max_id_length": 8,
            "max_arcs": rng.choice((2 * self.size, self.size**2 // 2, 10**6)),
            "max_ids": rng.choice((self.size, 3 * self.size, 10**6)),
            "max_markets": rng.choice((2, 3)),
        }
        self._kinds = {"agent": 5, "task": 5, "agent_removed": 1, "task_removed": 1, "arc": 5, "arcs": 4}
        self._kinds |= {"commit": 1.5, "release": 2, "resync": 0.1}
        self._additions = stored_format > 1 and rng.random() < 0.8
        if self._additions:
            self._kinds |= {
                "location": 10,
                "forbid": 2,
                "market": 0.3,
                "sync": 0.2,
                "arcs": rng.choice((0.5, 4)),
            }
            self._kinds |= {"locations": 2} if lists else {}
        self.timed = stored_format > 2 and self._additions and rng.random() < 0.85
        self.routes, self._corners = routes and self.timed, []
        if self.routes:
            self._kinds |= {"picked_up": 2, "release": 0.7, "arc": 1, "arcs": 0.5, "forbid": 0.5}
            self._kinds |= {"agent_removed": 0.3, "location": 14}
            self._corners = [(rng.uniform(-50, 50), rng.uniform(-50, 50)) for _ in range(3 * ties)]
        self._cycle_ms, self._networks = 10, []
        if self.timed:
            self._cycle_ms = 4000  # so that a trip takes about a dozen cycles
            self._networks = rng.choice(([], ["town"], ["", "town"]))
            self.settings["horizon_ms"] *= 400
            self.settings["time_step"] = rng.choice((1, 5, 30))
            self.settings["towns"] = {
                name: random_town(rng.randrange(3), self.in_degrees) for name in self._networks
            }
            self._kinds["market"] = 0.6
        # Two agents whose routes cross could swap at no cost, if their speeds were equal.
        self._needs_speed_factors = bool(self._networks) and not ties
        self._traffic_rng = random.Random(f"traffic {seed}") if self.timed and stored_format > 3 else None
        self.now = 100 * self._cycle_ms

    def next_cycle(self):
        """Advances `now`. Returns (kind, ts, source, market, fields) for each event."""
        rng = self.rng
        self.now += self._cycle_ms * rng.choice((1, 1, 1, 1, 6))
        events = []
        for market in MARKETS:
            kinds = rng.choices(
                *zip(*self._kinds.items(), strict=True), k=rng.choice((0, 0, 1, 3, self.size))
            )
            if rng.random() < 0.03:  # long enough to be packed in bulk
                kinds += 30 * [rng.choice(("arc", "location") if self._additions else ("arc",))]
            for kind in kinds:
                ts = self.now - self._cycle_ms * rng.choice((0, 0, 0, 1, 2, 9))
                source, fields = rng.randrange(3), self._fields(kind)
                fields = self._routing(kind, fields) if self.routes else fields
                events.append(
                    (kind, ts, source, market, fields | self._timing(kind) if self.timed else fields)
                )
            while self._traffic_rng and self._traffic_rng.random() < (0.3 if self._networks else 0.03):
                events.append(self._traffic(market))
        return events

    def _traffic(self, market):
        rng = self._traffic_rng

        def triangle():
            side = rng.choice((-1, 1))  # of the date line
            corners = (
                place(side * rng.uniform(1, 50), rng.uniform(-50, 50), self.in_degrees) for _ in range(3)
            )
            return [[*corner.values()][:: -1 if self.in_degrees else 1] for corner in corners]

        fields = random_traffic(rng, edges_of(random_town(rng.randrange(3), self.in_degrees)), triangle)
        fields["id"] = rng.choice(("jam", "jam", "works", "works", 7, "7", "much too long"))
        if rng.random() < 0.5:
            fields["expires_at"] = self.now + self._cycle_ms * rng.randint(0, 12)
        return (
            "traffic",
            self.now - self._cycle_ms * rng.choice((0, 0, 1, 9)),
            rng.randrange(3),
            market,
            fields,
        )

    def _fields(self, kind):
        rng = self.rng
        pair = {"agent": self._id("a"), "task": self._id("t")}
        side, other = rng.choice((("agent", "t"), ("task", "a")))
        match kind:
            case "agent":
                more = self._some(0.5, max_tasks=rng.choice((0, 2, 2, 3, 50)), skills=rng.sample(SKILLS, 2))
                times = self._some(0.3, available_at=self._soon(), expires_at=self._soon())
                return {"id": pair["agent"], **times, **(more if self._additions else {})}
            case "task":
                more = self._some(0.2, requires=rng.sample(SKILLS, rng.randint(0, 2)))
                own = self._some(0.35, penalty=self._value(0), decide_by=self._soon())
                return {"id": pair["task"], **own, **(more if self._additions else {})}
            case "agent_removed" | "task_removed":
                return {"id": pair[kind.removesuffix("_removed")]}
            case "arc":
                return pair | {"cost": self._cost()}
            case "arcs":
                costs = {self._id(other): self._cost() for _ in range(rng.randint(0, self.size))}
                return {side: pair[side], "costs": costs, "replace": rng.random() < 0.4}
            case "commit" | "forbid":
                return pair
            case "release" | "picked_up":
                return {"task": pair["task"]}
            case "location":
                return {side: pair[side], **(self._place() if rng.random() < 0.95 else {})}
            case "locations":
                return self._lists(side)
            case "market":
                return self._some(
                    0.6, reach=self._value(0), speed=0.5 + rng.random(), switch_cost=self._value(0) / 9
                )
        return {}

    def _lists(self, side):
        """Half of them are regular, and some of those long enough to be written in bulk."""
        rng, entries = self.rng, []
        is_regular = rng.random() < 0.5
        for _ in range(rng.choice((0, 1, 3, 3, 30))):
            entry = {side: self._id(side[0])}
            if is_regular:
                entry |= place(*self._spot(), self.in_degrees) | self._some(0.3, extra=self._value(-20))
            elif rng.random() < 0.9:
                entry |= self._place()
            entries.append(self._routing("location", entry) if self.routes else entry)
        names = sorted({name for entry in entries for name in entry} - {side})
        lists = {name: [entry.get(name) for entry in entries] for name in names}
        return {f"{side}s": [entry[side] for entry in entries]} | lists

    def _timing(self, kind):
        rng = self.rng
        match kind:
            case "agent":
                factor = 1e-30 if rng.random() < 0.004 else rng.uniform(0.5, 3)
                speed = self._some(1 if self._needs_speed_factors else 0.4, speed_factor=factor)
                return speed | self._some(0.3, finish_by=self._soon(40))
            case "task":
                times = self._some(0.5, ready_at=self._soon(30), delay_cost=self._value(0) / 30)
                limits = self._some(0.3, arrive_by=self._soon(30), duration=rng.uniform(0, 30))
                return times | limits | self._some(0.4, just_in_time=rng.random() < 0.8)
            case "market":
                network = rng.choice(("town", "town", "town", "town", "nowhere"))
                step = self._some(0.5, time_step=rng.choice((1, 7, 60)))
                return step | self._some(0.7 if self._networks else 0.1, network=network)
        return {}

    def _routing(self, kind, fields):
        rng = self.rng
        match kind:
            case "agent" if rng.random() < 0.8:
                fields = {name: value for name, value in fields.items() if value != 50 or name != "max_tasks"}
                return fields | {"capacity": rng.choice((1, 2, 2, 4))}
            case "task":
                limit = self._some(0.3, deliver_by=self._soon(60), dropoff_duration=rng.uniform(0, 20))
                return fields | limit | self._some(0.3, load=rng.choice((0, 2, 3)))
            case "location" if "task" in fields and len(fields) > 1 and rng.random() < 0.75:
                return fields | {
                    f"dropoff_{axis}": at for axis, at in place(*self._spot(), "lat" in fields).items()
                }
        return fields

    def _spot(self):
        if self._corners and self.rng.random() < 0.4:
            return self.rng.choice(self._corners)
        return self.rng.uniform(-50, 50), self.rng.uniform(-50, 50)

    def _some(self, chance, **fields):
        return {name: value for name, value in fields.items() if self.rng.random() < chance}

    def _id(self, prefix):
        roll, number = self.rng.random(), self.rng.randrange(self.size)
        if roll < 0.04:
            return self.rng.choice((7, "7", f"new{self.now * 10 // self._cycle_ms % 1000}"))
        return "much too long" if roll < 0.042 else f"{prefix}{number}"

    def _soon(self, cycles=12):
        return self.now + self._cycle_ms * self.rng.randint(0, cycles)

    def _value(self, least):
        return 1e30 if self.rng.random() < 0.004 else self.rng.uniform(least, 100)

    def _cost(self):
        return None if self.rng.random() < 0.12 else self._value(-20)

    def _place(self):
        """About 100 units across."""
        rng = self.rng
        (x, y), extra = self._spot(), self._some(0.3, extra=self._value(-20))
        if self._networks and self.in_degrees and rng.random() < 0.15:
            y += 4560  # which leaves about 5 km to the nearest node
        return place(x, y, self.in_degrees == (rng.random() < 0.97)) | extra
