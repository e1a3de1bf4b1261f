"""One market's part of a cycle. It touches no other market, so it can be left to finish on another thread."""

import time
from typing import Generic, NamedTuple

from matchstream.schemas import Refusal, Stats

from . import _saving
from ._builder import BatchBuilder
from ._diffs import NO_PLAN, make_diff
from ._kernels.batch import TOO_MANY_ARCS, TOO_MANY_IDS, Batch
from ._market import Market, Times
from ._memory import Limits, no_memory
from ._reasons import conflict, refusals
from ._results import Cycle, Origin
from ._settings import EngineSettings
from ._warnings import Warnings


class Terms(NamedTuple):
    """What all the runs of a cycle share."""

    settings: EngineSettings
    times: Times
    journal: bool
    warnings: Warnings


class Run(Generic[Origin]):
    def __init__(
        self,
        market: Market,
        builder: BatchBuilder[Origin],
        refused: list[tuple[Origin, Refusal]],
        terms: Terms,
        limits: Limits,
        restored: bool,
    ) -> None:
        self.market, self.clock = market, terms.times.clock
        self._builder, self._terms, self._limits, self._restored = builder, terms, limits, restored
        self._output = Cycle(refused=refused)
        self.repaired = False

    def solve(self) -> None:
        """Apply the batch, repair, meet deadlines and publish, and then report."""
        market, builder, output = self.market, self._builder, self._output
        settings, times, journal, warnings = self._terms
        if self._restored:
            market.settle()
        (batch, vanished), skills = builder.finish(settings.max_id_length), market.skills.take_queued()
        has_locations = builder.columns.has_locations
        started = time.perf_counter_ns()
        market.reserve(has_locations, skills)
        market.open(batch.new_slots, batch.new_are_tasks, times, from_journal=False)
        market.apply(batch, self._limits.arcs, self._limits.ids, builder.origins.__getitem__)
        self.repaired = market.repair()
        outcome = market.close(builder.wants_full)
        events = len(builder.origins) + len(builder.requests)
        stats = self._stats = Stats(events, *outcome.work, (time.perf_counter_ns() - started) // 1000)

        if outcome.refused:
            output.refused += self._refusals(batch)
        output.refused += [(origin, conflict(market, *why)) for origin, *why in outcome.conflicts]
        plan = NO_PLAN
        if publishes := bool(builder.requests or len(outcome.changes)):
            market.seq += 1
            diff, plan = make_diff(market, outcome.changes, times.clock, stats, builder.wants_full)
            output.diffs.append(diff)
        if journal and (publishes or outcome.timers_acted or len(builder.origins) > outcome.refused):
            output.journal.append(_saving.journal_entry(market, times, batch, skills, has_locations, plan))
        output.warnings += warnings.after_cycle(market, outcome, vanished, has_locations, times.clock)
        market.ids.release(outcome.forgotten)

    def report_to(self, cycle: Cycle[Origin]) -> None:
        cycle.diffs += self._output.diffs
        cycle.refused += self._output.refused
        cycle.warnings += self._output.warnings
        cycle.journal += self._output.journal
        cycle.work.add(self._stats)

    def _refusals(self, batch: Batch) -> list[tuple[Origin, Refusal]]:
        builder, settings, why = self._builder, self._terms.settings, batch.operations["refusal"]
        for_memory = {
            TOO_MANY_ARCS: self._limits.arcs < settings.max_arcs,
            TOO_MANY_IDS: self._limits.ids < settings.max_ids,
        }
        return [
            (builder.origins[index], no_memory(self.market.name) if for_memory.get(why[index]) else refusal)
            for index, refusal in refusals(self.market, batch, builder.columns.values, settings)
        ]
