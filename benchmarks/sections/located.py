"""Markets with locations: speed against storing every pair, scale, and what the nearest few lose."""

import math
from collections import defaultdict
from functools import cache, partial

import numpy as np

from matchstream.solver import Solver

from .. import cities, datasets, located
from ..cities import REACH, TICK, TOLERANCE, City
from ..comparison import Choices, Comparison
from ..located import OUR_MATRIX, OUTSIDE_PEERS, STORED_COLD, STORED_WARM, Moment
from ..peers import optimum
from ..rows import Figures, Options, Row, SkippedError, check_equal
from ..scenario import Graph, Objective
from ..timing import settled_heap, summarise, timed
from ..workloads import MAIN, how_many

SYNTHETIC = {"spare": ("cabs to spare", 3000, 2500), "shortage": ("cabs short", 2500, 3000)}
CITIES = ["rush-hour", *SYNTHETIC]
MOVES = {"1-agent": (1, 200), "1-percent": (0.01, 30), "20-percent": (0.2, 5)}
NEAREST = (10, 20, 50)
PENALTY = REACH
TURNS = 5

_choices: dict[str, Choices] = defaultdict(dict)


def city_named(name: str, options: Options) -> City:
    if name in SYNTHETIC:
        label, agents, tasks = SYNTHETIC[name]
        return cities.districts(label, options.scaled(agents, 20), options.scaled(tasks, 20), options.rng())
    if options.taxi is None:
        raise SkippedError("needs --taxi FILE")
    return datasets.rush_hour(options.taxi, min(1, options.scale))


@cache
def _cold(name: str, options: Options) -> Figures:
    city = city_named(name, options)
    comparison = Comparison([Moment(city, [])] * 3, located.follow, _choices[name], TOLERANCE)
    if not options.peers:
        return {"label": f"{city}, cold", **comparison.alone()}
    located.warm_up_rivals()
    return {"label": f"{city}, cold", **comparison.against([*OUTSIDE_PEERS, OUR_MATRIX, STORED_COLD])}


def _moving(name: str, agents: int | float, steps: int, options: Options) -> Figures:
    city = city_named(name, options)
    count, label = how_many(agents, len(city.agents), "agent")
    moves = cities.wandering(city, count, steps, options.rng(1))
    comparison = Comparison(located.moments(city, moves), located.follow, _choices[name], TOLERANCE)
    if not options.peers:
        return {"label": f"{city}, {label}", **comparison.alone()}
    # A move does not change how long a solve from scratch takes, so only the cold row's best runs again.
    cold = _cold(name, options)["peers"]
    outside = min(OUTSIDE_PEERS, key=lambda peer: cold[peer.name].get("mean", math.inf))
    return {"label": f"{city}, {label}", **comparison.against([outside, OUR_MATRIX, STORED_WARM])}


def _scaling(options: Options) -> Figures:
    located.warm_up()
    rng, steps = options.rng(), options.scaled(100, 10)
    markets = MAIN.scaled(options.scale), MAIN.scaled(10 * options.scale)
    lanes = []
    for city in (cities.uniform(market.agents, market.tasks, rng) for market in markets):
        lanes.append((city, located.solve_cold(city)[0], cities.wandering(city, 10, TURNS * steps, rng), []))
    with settled_heap():
        for turn in range(TURNS):
            for _, solver, moves, seconds in lanes:
                for move in moves[turn * steps : (turn + 1) * steps]:
                    seconds.append(timed(located.react, solver, move)[0])
    for city, solver, moves, _ in lanes:
        solver.verify()
        if options.peers:
            located.check_neighbours(city.after(moves), solver)
    base, larger = (summarise(seconds) for *_, seconds in lanes)
    return {"cities": [str(city) for city, *_ in lanes], "base": base, "larger": larger}


def _outcome(solver: Solver, city: City, tick: float) -> Figures:
    served, metres = len(city.tasks) - solver.unassigned, TICK / tick
    return {"served": served, "cost": solver.total_cost * metres, "objective": solver.objective * metres}


def _with_nearest(city: City, count: int, penalty: float | None) -> Figures:
    graph, solver = city.graph(*city.nearest_agents(count)), Solver(resolution=1)
    tasks = np.arange(graph.task_count)
    solver.add_agents(np.arange(graph.agent_count))
    solver.add_tasks(tasks, penalty and round(penalty / TICK))
    solver.set_arcs(graph.agents, graph.tasks, graph.costs)
    solver.solve()
    if penalty:
        # For the peer, each task gets an agent of its own at the price of the penalty.
        spares = graph.agent_count + tasks, tasks, np.full_like(tasks, round(penalty / TICK))
        arcs = np.hstack([(graph.agents, graph.tasks, graph.costs), spares])
        graph = Graph(graph.agent_count + len(tasks), len(tasks), *arcs)
    check_equal(f"the nearest {count} against pylmcf", round(solver.objective), optimum(graph).cost)
    return _outcome(solver, city, 1)


def _against_nearest(name: str, options: Options) -> Figures:
    city = city_named(name, options)
    figures: Figures = {"label": str(city), "tasks": len(city.tasks), "penalty": PENALTY}
    for key, penalty in (("plain", None), ("penalised", PENALTY)):
        solver, _ = located.solve_cold(city, penalty)
        # Without a penalty, the cold row has checked this very problem.
        if options.peers and penalty:
            found = Objective(len(city.tasks) - solver.unassigned, round(solver.objective / TICK))
            located.check_every_pair(city, found, round(penalty / TICK))
        figures[key] = {"every pair": _outcome(solver, city, TICK)}
        figures[key] |= {f"nearest {count}": _with_nearest(city, count, penalty) for count in NEAREST}
    return figures


def _city_rows(name: str) -> dict[str, Row]:
    moving = {f"located/{name}-{key}": partial(_moving, name, *move) for key, move in MOVES.items()}
    return {f"located/{name}-cold": partial(_cold, name), **moving}


ROWS: dict[str, Row] = {
    **{key: row for name in CITIES for key, row in _city_rows(name).items()},
    "scale/ten-times": _scaling,
    **{f"nearest/{name}": partial(_against_nearest, name) for name in CITIES},
}
