"""Our solver and its peers on the same problems, with every answer cross-checked."""

import logging
import math
from collections.abc import Sequence

import numpy as np

from . import ours, stoppable
from .peers import PEERS, Peer, Problem
from .rows import Figures, check_equal
from .timing import summarise

LONGEST_SOLVE = 30.0
SHORTEST_LIMIT = 0.5
HOPELESS = 3.0
"""A peer is stopped when a solve takes this many times the mean of the fastest from-scratch peer so far."""
HEAT_SECONDS, HEAT_PROBLEMS = 0.1, 10
SAMPLE_SECONDS, SAMPLE_PROBLEMS = 0.4, 40
CONTENDER = 1.5
"""Peers whose sample is within this factor of the fastest one go on to solve every problem."""

Choices = dict[str, list[str]]
"""By peer, the formulations still worth running on a market."""

log = logging.getLogger(__name__)


class Comparison:
    def __init__(self, problems: Sequence[Problem], choices: Choices | None = None) -> None:
        self._problems = problems
        self._choices = {} if choices is None else choices
        self._ours = ours.follow(problems)
        self._limit = LONGEST_SOLVE
        for problem, objective in zip(problems, self._ours.objectives, strict=True):
            check_equal(f"tasks served at step {problem.step}", objective.served, problem.size)

    def alone(self) -> Figures:
        return {
            "ours": summarise(self._ours.seconds),
            "searches": float(np.mean(self._ours.searches)),
            "scanned": float(np.mean(self._ours.scanned)),
            "arcs": len(self._problems[-1].scenario.graph_at(self._problems[-1].step).costs),
            "objective": self._ours.objectives[-1]._asdict(),
        }

    def against(self, peers: Sequence[Peer] = PEERS, sample_seconds: float = SAMPLE_SECONDS) -> Figures:
        peers = [peer for peer in peers if not peer.warm or self._problems[0].step > 0]
        figures: Figures = {}
        samples = []
        for peer in peers:
            figures[peer.name] = {"warm": peer.warm, "limit": self._limit}
            if formulation := self._best_formulation(peer):
                sample = self._run(peer, formulation, self._limit, SAMPLE_PROBLEMS, sample_seconds)
                samples.append((peer, formulation, sample))
                if not peer.warm:
                    self._limit = min(self._limit, max(SHORTEST_LIMIT, HOPELESS * sample.mean))
        fastest = math.inf
        for peer, formulation, run in sorted(samples, key=lambda sample: sample[2].mean):
            if run.mean <= CONTENDER * fastest and len(run.answers) < len(self._problems):
                run = self._run(peer, formulation, LONGEST_SOLVE, len(self._problems), math.inf)
            if not run.stopped:
                seconds = [answer.seconds for answer in run.answers]
                figures[peer.name] |= {"formulation": formulation, **summarise(seconds)}
                fastest = min(fastest, run.mean)
        if math.isinf(fastest):
            raise TimeoutError("no peer finished, so nothing was cross-checked")
        return {**self.alone(), "peers": figures}

    def _best_formulation(self, peer: Peer) -> str | None:
        """Hold a short heat. A from-scratch peer keeps its result for the market's later rows."""
        names = self._choices.get(peer.name, list(peer.formulations))
        if len(names) == 1 and peer.name in self._choices:
            return names[0]
        best, best_mean = None, math.inf
        for name in names:
            limit = self._limit if peer.warm else min(self._limit, max(CONTENDER * best_mean, HEAT_SECONDS))
            mean = self._run(peer, name, limit, HEAT_PROBLEMS, HEAT_SECONDS).mean
            if mean < best_mean:
                best, best_mean = name, mean
        if not peer.warm:
            self._choices[peer.name] = [best] if best else []
        return best

    def _run(self, peer: Peer, formulation: str, limit: float, most: int, budget: float) -> stoppable.Run:
        run = stoppable.run(peer.formulations[formulation], self._problems, limit, most, budget)
        log.debug("%s (%s): %.3f ms over %d", peer.name, formulation, 1e3 * run.mean, len(run.answers))
        for position, _, objective in run.answers:
            what = f"{peer.name} ({formulation}) against ours at step {self._problems[position].step}"
            check_equal(what, objective, self._ours.objectives[position])
        return run
