"""Two threads share the queries of a large round of pricing."""

import threading

import numpy as np
import pytest

from matchstream.solver.core import AGENT, TASK, _pricing, tuning
from matchstream.solver.jit import Bundle, run_side_by_side

from .test_sources import AGENTS, SOURCES, TASKS, Terms
from .tuned import tune, uses

every_source = pytest.mark.parametrize(
    ("kind", "with_rules"), [(kind, rules) for kind in SOURCES for rules in {False, kind.has_rules}]
)


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    tune(monkeypatch, least_batch=32, largest_batch=320, least_batch_hubs=0)


def plans(kind, with_rules):
    rng, found = np.random.default_rng(0), []
    source, terms = kind(rng), Terms(rng)
    solver = source.solver()
    solver.add_agents(range(AGENTS))
    solver.add_tasks(range(TASKS))
    for share in (1, 0.5):
        for side, count in ((AGENT, AGENTS), (TASK, TASKS)):
            source.move(solver, side, np.flatnonzero(rng.random(count) < share))
        if with_rules:
            terms.change(solver._store, range(AGENTS + TASKS))
        solver.solve()
        solver.verify()
        found.append([*map(list, solver.pairs()), solver._store.graph.vertices["potential"].tolist()])
    assert uses(solver, tuning.BATCHES)
    return found


def arrays(value):
    if isinstance(value, np.ndarray):
        return [value]
    assert isinstance(value, Bundle | tuple)
    return [
        array for part in (value if type(value) is tuple else vars(value).values()) for array in arrays(part)
    ]


@every_source
def test_neither_thread_writes_to_what_the_other_can_read(monkeypatch, kind, with_rules):
    def one_by_one(first, second):
        for running, other in ((first, second), (second, first)):
            readable = [*arrays(other.args[0]), other.args[1]]
            before = [array.tobytes() for array in readable]
            running()
            assert [array.tobytes() for array in readable] == before

    monkeypatch.setattr(_pricing, "run_side_by_side", one_by_one)
    plans(kind, with_rules)


@every_source
def test_the_plan_and_its_potentials_do_not_depend_on_which_thread_is_first(monkeypatch, kind, with_rules):
    expected = plans(kind, with_rules)
    monkeypatch.setattr(_pricing, "run_side_by_side", lambda first, second: (second(), first()))
    assert plans(kind, with_rules) == expected


def test_a_process_that_may_have_no_more_threads_gets_the_same_plan(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    expected = plans(SOURCES[0], False)
    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert plans(SOURCES[0], False) == expected


def test_an_error_of_the_second_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        run_side_by_side(lambda: None, lambda: 1 / 0)
