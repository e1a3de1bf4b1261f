"""The step of a cycle that takes a market's `traffic` events in, and ends those that are due."""

from typing import NamedTuple

from matchstream.schemas import Refusal

from ._account import Account, no_memory
from ._format import Report
from ._market import Market, Times
from ._results import Origin


class Taken(NamedTuple):
    reports: dict[str, Report]
    """The journal gets these."""
    timers_acted: bool


NOTHING_TAKEN = Taken({}, False)


def take_traffic(
    market: Market,
    queued: list[tuple[str, Report, Origin]],
    times: Times,
    account: Account | None,
    refused: list[tuple[Origin, Refusal]],
) -> Taken:
    traffic, taken, without_room = market.start_traffic(), {}, []
    traffic.look_up_on(market.network_in_force)
    for id, report, origin in queued:
        if traffic.is_outdated(id, report):
            continue
        if not report.tables or report.until <= times.clock:
            report = Report(report.stamp, times.keep_until)
        outcome = traffic.offer(id, report, account.allow_traffic if account else lambda _: True)
        if isinstance(outcome, Refusal):
            refused.append((origin, outcome))
        elif outcome:
            taken[id] = report
        else:
            without_room.append(origin)
    refused += no_memory(market.name, without_room)
    timers_acted = traffic.meet_deadlines(times.clock, times.keep_until)
    market.follow_traffic()
    return Taken(taken, timers_acted)
