"""The recipe of docs/modelling.md for idle cabs, as printed, and the figures beside it."""

import math
import random
import re
from collections import deque
from dataclasses import dataclass
from statistics import mean

from matchstream.schemas import Agent, Location, PickedUp, Task, TaskRemoved
from matchstream.worker.client import Follower, InProcessWorker, Sender

from .pages import blocks, sections

SECTION = sections("modelling.md")["Sending idle cabs towards demand"]
TOWN, CENTRE, SPEED, STEP = 4000, 1000, 8, 30
CABS, RIDERS = 40, 180


@dataclass
class Cab:
    id: str
    x: float
    y: float
    is_idle: bool = True

    def drive(self, goal):
        """For one step. Returns how far it went."""
        distance = math.dist((self.x, self.y), goal)
        if distance <= SPEED * STEP:
            self.x, self.y = goal
            return distance
        share = SPEED * STEP / distance
        self.x, self.y = self.x + share * (goal[0] - self.x), self.y + share * (goal[1] - self.y)
        return SPEED * STEP


async def morning(advise):
    """A rider a step goes from the centre to anywhere. Returns the mean wait, and the kilometres for each."""
    rng, worker = random.Random(1), InProcessWorker(speed=SPEED, time_step=STEP)

    def within(reach):
        return rng.uniform(-reach, reach), rng.uniform(-reach, reach)

    cabs = [Cab(f"c{n}", *within(TOWN)) for n in range(CABS)]
    trips = {str(n): {"pickup": within(CENTRE), "dropoff": within(TOWN)} for n in range(RIDERS)}
    spots, waits, driven, step = deque(maxlen=CABS), [], 0, 0
    async with Sender(worker) as sender, Follower(worker) as follower:
        await sender.send(*(Agent(cab.id, capacity=4) for cab in cabs))
        while trips:
            await worker.advance_to(1000 * STEP * step)
            await sender.send(*(Location(agent=cab.id, x=cab.x, y=cab.y) for cab in cabs))
            if trip := trips.get(str(step)):
                (x, y), (to_x, to_y) = trip.values()
                ride = Location(task=step, x=x, y=y, dropoff_x=to_x, dropoff_y=to_y)
                await sender.send(Task(step, delay_cost=2, just_in_time=True), ride)
                spots.append((x, y))
            plan = await follower.sync(sender)
            routes = {cab.id: plan.route(cab.id) for cab in cabs}
            for cab in cabs:
                cab.is_idle = not routes[cab.id]
            goals = await advise(sender, follower, cabs, list(spots)) if advise else {}
            step, done = step + 1, []
            for cab in cabs:
                stop = next(iter(routes[cab.id]), None)
                goal = trips[stop.task][stop.kind] if stop else goals.get(cab.id, (cab.x, cab.y))
                driven += cab.drive(goal)
                if stop and (cab.x, cab.y) == goal and stop.kind == "pickup":
                    waits.append(STEP * (step - int(stop.task)))
                    done.append(PickedUp(stop.task))
                elif stop and (cab.x, cab.y) == goal:
                    del trips[stop.task]
                    done.append(TaskRemoved(stop.task))
            await sender.send(*done)
    assert (worker.dead_letters, worker.warnings, len(waits)) == ([], [], RIDERS)
    return mean(waits), driven / RIDERS / 1000


async def test_a_second_market_cuts_the_wait_as_the_manual_says():
    exec(*blocks(SECTION, "python"), names := {})
    (wait, driven), (shorter, further) = await morning(None), await morning(names["spots_for_idle_cabs"])
    text = " ".join(SECTION.split())
    assert re.findall(r"from (\S+) to (\S+) (?:seconds|km)", text) == [
        (f"{wait:.0f}", f"{shorter:.0f}"),
        (f"{driven:.1f}", f"{further:.1f}"),
    ]
