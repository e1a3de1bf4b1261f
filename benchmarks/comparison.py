"""Our solver and its peers on the same problems, with every answer cross-checked."""

import logging
import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from . import stoppable
from .ours import Record
from .peers import Peer
from .rows import Figures, check_objective
from .scenario import Objective
from .timing import summarise, timed

LONGEST_SOLVE = 30.0
SHORTEST_LIMIT = 0.25
HOPELESS_FACTOR, HOPELESS_SECONDS = 3.0, 1.0
"""A peer is stopped once it is behind the fastest from-scratch peer so far by either of these."""
HEAT_SECONDS, HEAT_PROBLEMS = 0.1, 10
FINAL_SECONDS = 0.6
CONTENDER = 1.5
"""Peers whose heat is within this factor of the fastest one get a longer run."""
CACHE_BYTES = 32 << 20

Choices = dict[str, list[str]]
"""By peer, the formulations still worth running on a market."""
Follow = Callable[[Sequence[Any], Callable[[], None]], Record]
"""Times our side on each problem, and calls the second argument before each."""

log = logging.getLogger(__name__)


@cache
def _ballast() -> Any:
    return np.ones(CACHE_BYTES // 8)


def _empty_caches() -> None:
    _ballast()[::8].sum()


def _summary(formulation: str, run: stoppable.Run) -> Figures:
    return {"formulation": formulation, **summarise([answer.seconds for answer in run.answers])}


class Comparison:
    """`tolerance` is by how much two totals may differ, where the two sides compute the costs separately."""

    def __init__(
        self,
        problems: Sequence[Any],
        follow: Follow,
        choices: Choices | None = None,
        tolerance: float = 0,
        limit: float = LONGEST_SOLVE,
    ) -> None:
        self._problems, self._follow, self._tolerance = problems, follow, tolerance
        self._choices = {} if choices is None else choices
        self._limit = limit
        self.ours = follow(problems, lambda: None)

    def _figures(self, interleaved: Record) -> Figures:
        for position, objective in enumerate(interleaved.objectives):
            self._check("our second run", position, objective)
        return {
            "ours": summarise(interleaved.seconds),
            "back_to_back": summarise(self.ours.seconds),
            "work": {name: float(np.mean(counts)) for name, counts in self.ours.work.items()},
            "objective": self.ours.objectives[-1]._asdict(),
        }

    def alone(self) -> Figures:
        """For tuning. A pass over a large array stands in for the peer's solve."""
        return self._figures(self._follow(self._problems, _empty_caches))

    def heats(self, peers: Sequence[Peer]) -> tuple[Figures, list[tuple[Peer, str, stoppable.Run]]]:
        """Each peer's figures after a short run, and the best formulation of each that finished."""
        figures: Figures = {}
        runs: list[tuple[Peer, str, stoppable.Run]] = []
        for peer in peers:
            figures[peer.name] = {"limit": self._limit}
            if winner := self._hold_heat(peer):
                runs.append((peer, *winner))
                figures[peer.name] |= _summary(*winner)
                if not peer.warm:
                    hopeless = min(HOPELESS_FACTOR * winner[1].mean, winner[1].mean + HOPELESS_SECONDS)
                    self._limit = min(self._limit, max(SHORTEST_LIMIT, hopeless))
        return figures, runs

    def against(self, peers: Sequence[Peer]) -> Figures:
        figures, runs = self.heats(peers)
        if not runs:
            raise TimeoutError("no peer finished, so nothing was cross-checked")
        runs = self._hold_final(runs)
        for peer, formulation, run in runs:
            figures[peer.name] |= _summary(formulation, run)
        peer, formulation, _ = min(runs, key=lambda entry: entry[2].mean)
        interleaved, seconds = self._interleave(peer, formulation)
        figures[peer.name] |= summarise(seconds)
        return {**self._figures(interleaved), "peers": figures}

    def _hold_heat(self, peer: Peer) -> tuple[str, stoppable.Run] | None:
        """The peer's best formulation. A from-scratch peer keeps it for the market's later rows."""
        best, best_mean = None, math.inf
        # Rows of many problems have quick ones, and a new process's first few solves would misjudge those.
        most = max(HEAT_PROBLEMS, len(self._problems) // 20)
        names = list(peer.formulations)
        for name in names if peer.warm else self._choices.get(peer.name, names):
            limit = self._limit if peer.warm else min(self._limit, max(CONTENDER * best_mean, HEAT_SECONDS))
            run = self._run(peer, name, limit, most, HEAT_SECONDS)
            if run.mean < best_mean:
                best, best_mean = (name, run), run.mean
        if not peer.warm:
            self._choices[peer.name] = [best[0]] if best else []
        return best

    def _hold_final(
        self, runs: list[tuple[Peer, str, stoppable.Run]]
    ) -> list[tuple[Peer, str, stoppable.Run]]:
        """Run the contenders for longer, unless there is only one or a single solve already took long."""
        bound = min(CONTENDER * min(run.mean for *_, run in runs), FINAL_SECONDS)
        if sum(run.mean <= bound for *_, run in runs) < 2:
            return runs
        longer = LONGEST_SOLVE, len(self._problems), FINAL_SECONDS
        return [
            (peer, name, self._run(peer, name, *longer) if run.mean <= bound else run)
            for peer, name, run in runs
        ]

    def _interleave(self, peer: Peer, formulation: str) -> tuple[Record, list[float]]:
        """The peer and our solver take turns in this process, so neither finds its data in the caches."""
        attempts, seconds = peer.formulations[formulation](self._problems), []

        def solve_one() -> None:
            position, attempt = next(attempts)
            taken, result = timed(attempt.solve)
            seconds.append(taken)
            self._check(f"{peer.name} ({formulation})", position, attempt.read(result))

        return self._follow(self._problems, solve_one), seconds

    def _run(self, peer: Peer, formulation: str, limit: float, most: int, budget: float) -> stoppable.Run:
        run = stoppable.run(peer.formulations[formulation], self._problems, limit, most, budget)
        log.debug("%s (%s): %.3f ms over %d", peer.name, formulation, 1e3 * run.mean, len(run.answers))
        for position, _, objective in run.answers:
            self._check(f"{peer.name} ({formulation})", position, objective)
        return run

    def _check(self, who: str, position: int, objective: Objective) -> None:
        what = f"{who} against ours on problem {position}"
        check_objective(what, objective, self.ours.objectives[position], self._tolerance)
