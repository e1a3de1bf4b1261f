"""The solver against its peers: reactions to change, cold solves, `max_tasks` and public data."""

from collections import defaultdict
from functools import partial

from .. import datasets, ours, workloads
from ..comparison import Choices, Comparison
from ..peers import Problem, peers_for, problems_of
from ..rows import Figures, Options, Row, SkippedError, check_equal
from ..scenario import Scenario
from ..workloads import MAIN, Market, how_many

SHAPES = {"more-agents": (12_000, 10_000), "more-tasks": (10_000, 12_000), "balanced": (10_000, 10_000)}
SPARSE = {
    f"{layout}-{shape}": Market(layout, *sides)
    for layout in ("uniform", "clustered", "random")
    for shape, sides in SHAPES.items()
}
DENSE = {"dense-more-agents": Market("dense", 600, 500), "dense-balanced": Market("dense", 500, 500)}
SHORTAGE = {"shortage": Market("shortage", 12_000, 10_000)}
COURIERS = {limit: Market("couriers", 12_000 // limit, 10_000, limit) for limit in (5, 100)}

_choices: dict[Market, Choices] = defaultdict(dict)


def _compare(problems: list[Problem], options: Options, market: Market | None = None) -> Figures:
    comparison = Comparison(problems, ours.follow, _choices[market] if market else None)
    for problem, objective in zip(problems, comparison.ours.objectives, strict=True):
        check_equal(f"tasks served at step {problem.step}", objective.served, problem.size)
    return comparison.against(peers_for(problems[0])) if options.peers else comparison.alone()


def _repriced(market: Market, agents: int | float, steps: int, options: Options) -> Figures:
    market, rng = market.scaled(options.scale), options.rng()
    count, label = how_many(agents, market.agents, "agent")
    problems = problems_of(workloads.repriced(market.graph(rng), count, options.scaled(steps, 10), rng))
    return {"label": f"{market}, {label}", **_compare(problems, options, market)}


def _tasks_repriced(market: Market, options: Options) -> Figures:
    market, rng = market.scaled(options.scale), options.rng()
    graph, (count, label) = market.graph(rng), how_many(0.01, market.tasks, "task")
    repricings = workloads.repriced(graph.transposed(), count, options.scaled(100, 10), rng).repricings
    problems = problems_of(Scenario.fixed(graph, repricings))
    return {"label": f"{market}, {label}", **_compare(problems, options, market)}


def _every_cost(market: Market, options: Options) -> Figures:
    market, rng = market.scaled(options.scale), options.rng()
    problems = problems_of(workloads.repriced(market.graph(rng), market.agents, 6, rng))
    return {"label": f"{market}, every cost", **_compare(problems, options, market)}


def _turnover(market: Market, options: Options) -> Figures:
    market = market.scaled(options.scale)
    problems = problems_of(workloads.turnover(market, 0.01, 20, options.rng()))
    return {"label": f"{market}, 1% come and go", **_compare(problems, options)}


def _cold(market: Market, options: Options) -> Figures:
    market = market.scaled(options.scale)
    count = 4 if market.agents == market.tasks or market.layout == "shortage" else 8
    scenarios = [Scenario.fixed(market.graph(options.rng(stream))) for stream in range(count)]
    problems = [problem for scenario in scenarios for problem in problems_of(scenario)]
    return {"label": f"{market}, cold", **_compare(problems, options, market)}


def _taxi(options: Options) -> Figures:
    if options.taxi is None:
        raise SkippedError("needs --taxi FILE")
    problems = problems_of(datasets.taxi(options.taxi, min(1, options.scale)))
    return {"label": f"taxi morning, steps of {datasets.STEP_SECONDS} s", **_compare(problems, options)}


def _orlib(name: str, options: Options) -> Figures:
    if options.orlib is None:
        raise SkippedError("needs --orlib FOLDER")
    graph = datasets.orlib(options.orlib / f"{name}.txt")
    size = graph.agent_count
    figures = _compare([Problem(Scenario.fixed(graph), 0, size) for _ in range(10)], options)
    check_equal(f"the optimum of {name}", figures["objective"]["cost"], datasets.ORLIB_OPTIMA[name])
    return {"label": f"OR-Library {name}, cold", **figures}


ROWS: dict[str, Row] = {
    **{f"cold/{name}": partial(_cold, market) for name, market in (SPARSE | SHORTAGE | DENSE).items()},
    "change/1-agent": partial(_repriced, MAIN, 1, 500),
    "change/10-agents": partial(_repriced, MAIN, 10, 200),
    "change/1-percent": partial(_repriced, MAIN, 0.01, 200),
    "change/10-percent": partial(_repriced, MAIN, 0.1, 60),
    "change/balanced": partial(_repriced, SPARSE["uniform-balanced"], 0.01, 100),
    "change/more-tasks": partial(_repriced, SPARSE["uniform-more-tasks"], 0.01, 100),
    "change/clustered-1-agent": partial(_repriced, SPARSE["clustered-more-agents"], 1, 500),
    "change/clustered": partial(_repriced, SPARSE["clustered-more-agents"], 0.01, 100),
    "change/random": partial(_repriced, SPARSE["random-more-agents"], 0.01, 100),
    "change/dense": partial(_repriced, DENSE["dense-balanced"], 0.01, 100),
    "change/every-cost": partial(_every_cost, MAIN),
    "change/every-cost-balanced": partial(_every_cost, SPARSE["uniform-balanced"]),
    "change/arrivals": partial(_turnover, MAIN),
    **{f"max-tasks/{limit}-cold": partial(_cold, market) for limit, market in COURIERS.items()},
    **{f"max-tasks/{limit}-change": partial(_tasks_repriced, market) for limit, market in COURIERS.items()},
    "data/taxi": _taxi,
    **{f"data/{name}": partial(_orlib, name) for name in datasets.ORLIB_OPTIMA},
}
