"""One market's part of a cycle. It touches no other market, so it can be left to finish on another thread."""

import time
from typing import Generic, NamedTuple

from matchstream.schemas import Refusal, Stats

from . import _saving
from ._account import Account, Allowance, no_memory, unlimited
from ._builder import BatchBuilder
from ._diffs import NO_PLAN, make_diff
from ._kernels.batch import NEVER, TOO_MANY_ARCS
from ._market import Market, Times
from ._reasons import conflict, refusals
from ._rebuilding import rebuild
from ._results import Cycle, Origin
from ._settings import EngineSettings
from ._warnings import Warnings


class Shared(NamedTuple):
    """All the runs of a cycle share these."""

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
        shared: Shared,
        account: Account | None,
        restored: bool,
    ) -> None:
        self.market, self.clock = market, shared.times.clock
        self._builder, self._shared, self._account, self._restored = builder, shared, account, restored
        self._output = Cycle(refused=refused)
        self.repaired = False

    def solve(self) -> None:
        """Apply the batch, repair, meet deadlines and publish, and then report."""
        market, builder, output, account = self.market, self._builder, self._output, self._account
        settings, times, journal, warnings = self._shared
        if self._restored:
            market.settle()
        (batch, vanished), skills = builder.finish(settings.max_id_length), market.skills.take_queued()
        has_locations = builder.columns.has_locations
        allowed = account.allow(market, batch, has_locations, bool(skills)) if account else unlimited(batch)
        batch, max_arcs = allowed.batch, min(allowed.max_arcs, settings.max_arcs)
        if not allowed.has_space:
            has_locations, skills = False, {}
        started = time.perf_counter_ns()
        market.reserve(has_locations, skills)
        market.open(batch.new_slots, batch.new_are_tasks, times, from_journal=False)
        market.apply(batch, max_arcs, min(NEVER, settings.max_ids), builder.origins.__getitem__)
        self.repaired = market.repair()
        outcome = market.close(builder.wants_full)
        events = len(builder.origins) + len(builder.requests)
        stats = self._stats = Stats(events, *outcome.work, (time.perf_counter_ns() - started) // 1000)

        if outcome.refused:
            output.refused += self._refusals(allowed)
        output.refused += [(origin, conflict(market, *why)) for origin, *why in outcome.conflicts]
        plan = NO_PLAN
        if publishes := bool(builder.requests or len(outcome.changes)):
            market.seq += 1
            diff, plan = make_diff(market, outcome.changes, times.clock, stats, builder.wants_full)
            output.diffs.append(diff)
        if journal and (publishes or outcome.timers_acted or len(builder.origins) > outcome.refused):
            names = builder.columns.field_names
            entry = _saving.journal_entry(market, times, batch, skills, has_locations, names, plan)
            output.journal.append(entry)
        output.warnings += warnings.after_cycle(market, outcome, vanished, has_locations, times.clock)
        if account and outcome.forgotten:
            account.note(market)  # The ids of refused events have had slots too.
        market.ids.release(outcome.forgotten)
        if account:
            account.note(market)
            if account.has_shrunk() and market.ids:
                rebuild(market, times.clock)
                account.start_over()
                self.repaired = True

    def report_to(self, cycle: Cycle[Origin]) -> None:
        cycle.diffs += self._output.diffs
        cycle.refused += self._output.refused
        cycle.warnings += self._output.warnings
        cycle.journal += self._output.journal
        cycle.work.add(self._stats)

    def _refusals(self, allowed: Allowance) -> list[tuple[Origin, Refusal]]:
        builder, settings, batch = self._builder, self._shared.settings, allowed.batch
        for_memory, why, refused = allowed.left_out.tolist(), batch.operations["refusal"], []
        for index, refusal in refusals(self.market, batch, builder.columns.values, settings):
            if why[index] == TOO_MANY_ARCS and allowed.max_arcs < settings.max_arcs:
                for_memory.append(index)
            else:
                refused.append((builder.origins[index], refusal))
        return [*refused, *no_memory(self.market.name, (builder.origins[i] for i in sorted(for_memory)))]
