"""Seeded input for whole engines. Costs and places are random reals, so that the best plan is unique."""

import math
import random

MARKETS = ("m", "n", "o")
SKILLS = ("van", "cold", "ramp")
CYCLE_MS = 10


class Stream:
    def __init__(self, seed, additions=True):
        """Without `additions`, it has only what stored format 1 can hold."""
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
        self._additions = additions and rng.random() < 0.8
        if self._additions:
            self._kinds |= {
                "location": 10,
                "forbid": 2,
                "market": 0.3,
                "sync": 0.2,
                "arcs": rng.choice((0.5, 4)),
            }
        self.now = 1000

    def next_cycle(self):
        """Advances `now`. Returns (kind, ts, source, market, fields) for each event."""
        rng = self.rng
        self.now += CYCLE_MS * rng.choice((1, 1, 1, 1, 6))
        events = []
        for market in MARKETS:
            kinds = rng.choices(
                *zip(*self._kinds.items(), strict=True), k=rng.choice((0, 0, 1, 3, self.size))
            )
            if rng.random() < 0.03:  # long enough to be packed in bulk
                kinds += 30 * [rng.choice(("arc", "location") if self._additions else ("arc",))]
            for kind in kinds:
                ts = self.now - CYCLE_MS * rng.choice((0, 0, 0, 1, 2, 9))
                events.append((kind, ts, rng.randrange(3), market, self._fields(kind)))
        return events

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
            case "release":
                return {"task": pair["task"]}
            case "location":
                return {side: pair[side], **(self._place() if rng.random() < 0.95 else {})}
            case "market":
                return self._some(
                    0.6, reach=self._value(0), speed=0.5 + rng.random(), switch_cost=self._value(0) / 9
                )
        return {}

    def _some(self, chance, **fields):
        return {name: value for name, value in fields.items() if self.rng.random() < chance}

    def _id(self, prefix):
        roll, number = self.rng.random(), self.rng.randrange(self.size)
        if roll < 0.04:
            return self.rng.choice((7, "7", f"new{self.now % 1000}"))
        return "much too long" if roll < 0.042 else f"{prefix}{number}"

    def _soon(self):
        return self.now + CYCLE_MS * self.rng.randint(0, 12)

    def _value(self, least):
        return 1e30 if self.rng.random() < 0.004 else self.rng.uniform(least, 100)

    def _cost(self):
        return None if self.rng.random() < 0.12 else self._value(-20)

    def _place(self):
        """About 100 units across. In degrees, that is on the date line."""
        rng = self.rng
        x, y, extra = rng.uniform(-50, 50), rng.uniform(-50, 50), self._some(0.3, extra=self._value(-20))
        if self.in_degrees == (rng.random() < 0.97):
            return {"lat": 10 + y / 1e5, "lon": math.copysign(180, x) - x / 1e5, **extra}
        return {"x": x, "y": y, **extra}
