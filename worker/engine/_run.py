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
from ._taking_traffic import NOTHING_TAKEN, take_traffic
from ._warnings import Warnings, traffic_warnings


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
        self._stats: list[Stats] = []
        self.repaired = False

    def solve(self) -> None:
        """Run the cycle, and those that must follow it at the same clock. They are all stored together."""
        market, account, diffs = self.market, self._account, self._output.diffs
        if self._restored:
            market.settle()
        builder = self._builder
        while self._cycle(builder):
            builder = BatchBuilder(builder.columns.next(), [])
        for diff in diffs[:-1]:
            diff.more = True
        if account:
            account.note(market)
            if account.has_shrunk() and market.ids:
                rebuild(market, self.clock)
                account.start_over()
                self.repaired = True

    def _cycle(self, builder: BatchBuilder[Origin]) -> bool:
        """Apply the batch, repair, meet deadlines, publish and report. Says whether another must follow."""
        market, output, account = self.market, self._output, self._account
        settings, times, journal, warnings = self._shared
        (batch, vanished), skills = builder.finish(settings.max_id_length), market.skills.take_queued()
        has_locations = builder.columns.has_locations
        brings = has_locations, bool(skills), bool(builder.columns.field_names)
        allowed = account.allow(market, batch, *brings) if account else unlimited(batch)
        batch, max_arcs = allowed.batch, min(allowed.max_arcs, settings.max_arcs)
        if not allowed.has_space:
            has_locations, skills = False, {}
        started = time.perf_counter_ns()
        market.reserve(has_locations, skills)
        market.open(batch.new_slots, batch.new_are_tasks, times, from_journal=False)
        market.apply(batch, max_arcs, min(NEVER, settings.max_ids), builder.origins.__getitem__)
        taken = NOTHING_TAKEN
        if builder.traffic or market.traffic is not None:
            taken = take_traffic(market, builder.traffic, times, account, output.refused)
            output.warnings += traffic_warnings(market, taken.reports, times.clock)
        self.repaired |= market.repair()
        outcome = market.close(builder.wants_full)
        events = len(builder.origins) + len(builder.requests) + len(builder.traffic)
        stats = Stats(events, *outcome.work, (time.perf_counter_ns() - started) // 1000)
        self._stats.append(stats)

        if outcome.refused:
            output.refused += self._refusals(allowed)
        output.refused += [(origin, conflict(market, *why)) for origin, *why in outcome.conflicts]
        plan = NO_PLAN
        if publishes := bool(builder.requests or len(outcome.changes) or len(outcome.changed_routes)):
            market.seq += 1
            diff, plan = make_diff(market, outcome, times.clock, stats, builder.wants_full)
            output.diffs.append(diff)
        has_changed = outcome.timers_acted or len(builder.origins) > outcome.refused or taken != NOTHING_TAKEN
        if journal and (publishes or has_changed):
            names, edited = builder.columns.field_names, outcome.edited_routes
            entry = _saving.journal_entry(
                market, times, batch, skills, has_locations, names, plan, edited, taken.reports, stats.scanned
            )
            output.journal.append(entry)
        output.warnings += warnings.after_cycle(market, outcome, vanished, has_locations, times.clock)
        if account and (outcome.forgotten or outcome.has_grown_route):
            account.note(market)  # The ids of refused events have had slots too.
        market.ids.release(outcome.forgotten)
        return outcome.has_grown_route

    def report_to(self, cycle: Cycle[Origin]) -> None:
        cycle.diffs += self._output.diffs
        cycle.refused += self._output.refused
        cycle.warnings += self._output.warnings
        cycle.journal += self._output.journal
        for stats in self._stats:
            cycle.work.add(stats)

    def _refusals(self, allowed: Allowance) -> list[tuple[Origin, Refusal]]:
        builder, settings, batch = self._builder, self._shared.settings, allowed.batch
        for_memory, why, refused = allowed.left_out.tolist(), batch.operations["refusal"], []
        for index, refusal in refusals(self.market, batch, builder.columns.values, settings):
            if why[index] == TOO_MANY_ARCS and allowed.max_arcs < settings.max_arcs:
                for_memory.append(index)
            else:
                refused.append((builder.origins[index], refusal))
        return [*refused, *no_memory(self.market.name, (builder.origins[i] for i in sorted(for_memory)))]
