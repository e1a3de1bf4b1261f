"""Runs a peer in a forked process, since one that hangs in native code can only be killed."""

import math
import multiprocessing
import signal
from collections.abc import Sequence
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from . import timing
from .peers import Formulation
from .scenario import Objective

BUILD_LIMIT = 120.0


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
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(
        target=_solve, args=(sender, formulation, problems, limit, most, budget), daemon=True
    )
    child.start()
    sender.close()
    answers = []
    with receiver:
        try:
            while True:
                answers.append(receiver.recv())
        except EOFError:
            child.join()
    if child.exitcode not in (0, -timing.clock.alarm):
        raise ChildProcessError(f"a peer failed with exit status {child.exitcode}")
    return Run(answers, stopped=child.exitcode != 0)


def _solve(
    sender: Connection,
    formulation: Formulation,
    problems: Sequence[Any],
    limit: float,
    most: int,
    budget: float,
) -> None:
    signal.signal(timing.clock.alarm, signal.SIG_DFL)
    signal.setitimer(timing.clock.timer, BUILD_LIMIT)
    for position, attempt in formulation(problems):
        signal.setitimer(timing.clock.timer, limit)
        seconds, result = timing.timed(attempt.solve)
        signal.setitimer(timing.clock.timer, BUILD_LIMIT)
        sender.send(Answer(position, seconds, attempt.read(result)))
        most, budget = most - 1, budget - seconds
        if most <= 0 or budget <= 0:
            return
