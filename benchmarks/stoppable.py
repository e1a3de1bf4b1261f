"""Runs a solver in a forked process, since one that hangs in native code can only be killed."""

import math
import multiprocessing
import signal
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from . import timing
from .peers import Formulation
from .scenario import Objective

BUILD_LIMIT = 120.0

Result = TypeVar("Result")


class Answer(NamedTuple):
    position: int
    seconds: float
    objective: Objective


@dataclass
class Run:
    answers: list[Answer] = field(default_factory=list)
    stopped: bool = False
    """A solve passed the time limit, which ended the run."""

    @property
    def mean(self) -> float:
        if self.stopped:
            return math.inf
        return sum(answer.seconds for answer in self.answers) / len(self.answers)


def run(formulation: Formulation, problems: Sequence[Any], limit: float, most: int, budget: float) -> Run:
    """Solve up to `most` problems, each within `limit` seconds, until they add up to `budget` seconds."""

    def answers() -> Iterator[Answer]:
        spent = 0.0
        for count, (position, attempt) in enumerate(formulation(problems), 1):
            signal.setitimer(timing.clock.timer, limit)
            seconds, result = timing.timed(attempt.solve)
            signal.setitimer(timing.clock.timer, BUILD_LIMIT)
            yield Answer(position, seconds, attempt.read(result))
            spent += seconds
            if count >= most or spent >= budget:
                return

    return Run(*_in_child(answers, BUILD_LIMIT))


def call(action: Callable[[], Result], limit: float) -> Result | None:
    """What the action returns, or None if it takes over `limit` seconds."""
    results, _ = _in_child(lambda: iter([action()]), limit)
    return results[0] if results else None


def _in_child(produce: Callable[[], Iterator[Result]], limit: float) -> tuple[list[Result], bool]:
    """All that was produced, and whether the timer ended it."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def send_all() -> None:
        signal.signal(timing.clock.alarm, signal.SIG_DFL)
        signal.setitimer(timing.clock.timer, limit)
        for result in produce():
            sender.send(result)

    child = context.Process(target=send_all, daemon=True)
    child.start()
    sender.close()
    results = []
    with receiver:
        try:
            while True:
                results.append(receiver.recv())
        except EOFError:
            child.join()
    if child.exitcode not in (0, -timing.clock.alarm):
        raise ChildProcessError(f"a solver's process failed with exit status {child.exitcode}")
    return results, child.exitcode != 0
