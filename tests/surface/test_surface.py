"""What users' programs rely on stays. `make surface` pins what has been added."""

import inspect
from typing import NamedTuple

import pytest

from matchstream.solver import Solver
from matchstream.worker.cli import _app
from matchstream.worker.http import _metrics

from .describe import describe, describe_python
from .pins import breaks, read_pins


def test_nothing_that_is_pinned_has_broken():
    assert breaks(read_pins(), describe()) == []


def test_a_lost_method_option_route_and_metric_are_each_found(monkeypatch):
    def tail():
        """Has lost its options."""

    monkeypatch.delattr(next(base for base in Solver.__mro__ if "verify" in vars(base)), "verify")
    monkeypatch.setattr(_app, "_COMMANDS", (*_app._COMMANDS, tail))
    monkeypatch.delitem(_metrics._SIZES, "arcs")
    found = breaks(read_pins() | {"GET /api/retired": []}, describe())
    lost = ("matchstream.solver.Solver.verify", "matchstream tail --market", "metric matchstream_arcs")
    assert {f"{name} is gone" for name in (*lost, "GET /api/retired")} <= set(found)


async def awaited(ids, cost=1, *, side=None): ...


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        (lambda ids, cost=1.0, *, side=None: 0, None),
        (lambda ids, cost=1, extra=0, *, side=None, more=None: 0, None),
        (lambda ids=(), cost=1, side=None: 0, None),
        (lambda names, cost=1, *, side=None: 0, "ids is a keyword"),
        (lambda ids, extra=0, cost=1, *, side=None: 0, "cost is argument 2"),
        (lambda ids, *, cost=1, side=None: 0, "cost is argument 2"),
        (lambda ids, cost=2, *, side=None: 0, "cost defaults to 1"),
        (lambda ids, cost=1, *, side=None, more: 0, "more is required"),
        (awaited, "is called"),
    ],
    ids=lambda value: str(inspect.signature(value)) if callable(value) else "",
)
def test_only_a_signature_that_breaks_a_call_is_a_break(changed, words):
    pinned = describe_python("add", lambda ids, cost=1, *, side=None: 0)
    found = " ".join(breaks(pinned, describe_python("add", changed)))
    assert words in found if words else not found


def test_a_longer_tuple_is_a_break_even_with_a_default():
    class Short(NamedTuple):
        task: str

    class Long(NamedTuple):
        task: str
        estimated: bool = False

    found = breaks(describe_python("Pair", Short), describe_python("Pair", Long))
    assert found == ["Pair: no longer true: unpacks into 1"]
