"""Seeded skewed markets on a plane, in metres. Each function takes the number of tasks."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator

from .instances import Instance
from .workloads import Points

SIDE = 20_000.0
FAR = 100_000.0
SPARE = 1.2
DEPOTS, PARKING_LOTS = 20, 5
HOT_SPOTS, HOT_SPOT_METRES = 20, 300

Shape = Callable[[int, Generator], Instance]
"""Another generator gives the same market with its ends in new places."""


def _uniform(count: int, rng: Generator) -> Points:
    return SIDE * rng.random((count, 2))


def _sites(count: int) -> Points:
    return _uniform(count, np.random.default_rng(count))


def _around_sites(sites: int, radius: float, count: int, rng: Generator) -> Points:
    return rng.normal(_sites(sites)[np.arange(count) % sites], radius)


def _half_crowded(radius: float, count: int, rng: Generator) -> Points:
    return np.vstack([rng.normal(SIDE / 2, radius, (count // 2, 2)), _uniform(count - count // 2, rng)])


def _two_towns(share: float, count: int, rng: Generator) -> Points:
    return _uniform(count, rng) + np.outer(np.arange(count) >= share * count, [FAR, 0])


def _line(start: float, length: float, count: int, rng: Generator) -> Points:
    return np.outer(start + length * rng.random(count), [1, 0])


def even(tasks: int, rng: Generator, spare: float = SPARE) -> Instance:
    return Instance(_uniform(round(spare * tasks), rng), _uniform(tasks, rng))


def _with_rare_skill(city: Instance, rng: Generator) -> Instance:
    skills = np.where(rng.random((len(city.agents), 1)) < 0.01, 0, -1)
    requires = np.where(rng.random((len(city.tasks), 1)) < 0.3, 0, -1)
    return replace(city, fields=city.fields | {"skills": skills, "requires": requires})


def _with_many_skills(city: Instance, rng: Generator) -> Instance:
    skills = np.array([rng.choice(250, 3, replace=False) for _ in city.agents])
    requires = rng.integers(250, size=(len(city.tasks), 1))
    return replace(city, fields=city.fields | {"skills": skills, "requires": requires})


def _with_windows(city: Instance, rng: Generator) -> Instance:
    available_at = rng.integers(3600_000, size=len(city.agents)) / 1000
    decide_by = rng.integers(60_000, 360_000, len(city.tasks)) / 1000
    return replace(city, fields=city.fields | {"available_at": available_at, "decide_by": decide_by})


def rare_skill(tasks: int, rng: Generator) -> Instance:
    return _with_rare_skill(even(tasks, rng), rng)


def many_skills(tasks: int, rng: Generator) -> Instance:
    return _with_many_skills(even(tasks, rng), rng)


def windows(tasks: int, rng: Generator) -> Instance:
    return _with_windows(even(tasks, rng), rng)


def depots(tasks: int, rng: Generator) -> Instance:
    return Instance(_sites(DEPOTS), _uniform(tasks, rng), max_tasks=tasks // DEPOTS)


def parked(tasks: int, rng: Generator) -> Instance:
    return Instance(_around_sites(PARKING_LOTS, 0, tasks - tasks % PARKING_LOTS, rng), _uniform(tasks, rng))


def stadium(tasks: int, rng: Generator, radius: float = 100) -> Instance:
    return replace(even(tasks, rng), tasks=_half_crowded(radius, tasks, rng))


def hot_spots(tasks: int, rng: Generator) -> Instance:
    city, crowded = even(tasks, rng, spare=1), tasks // 2
    city.tasks[:crowded] = _around_sites(HOT_SPOTS, HOT_SPOT_METRES, crowded, rng)
    return city


def two_towns(tasks: int, rng: Generator) -> Instance:
    return Instance(_two_towns(0.7, tasks, rng), _two_towns(0.3, tasks, rng))


def road(tasks: int, rng: Generator) -> Instance:
    return Instance(_line(0, FAR, tasks, rng), _line(0.3 * FAR, FAR, tasks, rng))


_PLACES: dict[str, Callable[[int, Generator], Points]] = {
    "uniform": _uniform,
    "in 3 clusters": partial(_around_sites, 3, 500),
    "in 12 clusters": partial(_around_sites, 12, 500),
    "at 5 points": partial(_around_sites, 5, 0),
    "at 100 points": partial(_around_sites, 100, 0),
    "half in a crowd": partial(_half_crowded, 100),
    "on a line": partial(_line, 0, SIDE),
    "in two towns": partial(_two_towns, 0.7),
}
_RULES = {"a rare skill": _with_rare_skill, "250 skills": _with_many_skills, "windows": _with_windows}


def random_shape(choices: Generator) -> tuple[str, Shape]:
    """A mixture of the ways in which a market can be skewed, and its description."""
    agent_places, task_places = choices.choice(list(_PLACES), 2)
    spare, max_tasks = choices.choice([0.5, 1, SPARE, 3]), int(choices.choice([1, 1, 1, 5, 50]))
    rules = [name for name in _RULES if choices.random() < 0.2]
    if "250 skills" in rules:
        rules = [name for name in rules if name != "a rare skill"]
    reach, penalty = choices.choice([np.inf, np.inf, 3000]), [None, None, 600.0][choices.integers(3)]

    def shape(tasks: int, rng: Generator) -> Instance:
        agents = _PLACES[agent_places](max(1, round(spare * tasks / max_tasks)), rng)
        city = Instance(agents, _PLACES[task_places](tasks, rng), False, reach, penalty, max_tasks)
        for name in rules:
            city = _RULES[name](city, rng)
        return city

    words = [f"agents {agent_places}", f"tasks {task_places}", *rules]
    words += [f"`max_tasks` {max_tasks}"] * (max_tasks > 1) + ["a reach"] * int(reach < np.inf)
    return ", ".join(words + ["a penalty"] * bool(penalty)), shape
