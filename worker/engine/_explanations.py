"""Why a market's plan is as it is: margins and explanations."""

import math
from collections.abc import Iterator

from matchstream.solver import Explanation
from matchstream.solver.core import OPEN, SIDE_NAMES, TASK, Sensitivity

from ._kernels.life import AWAITED, EXPIRED, REMOVED
from ._lists import assigned_tasks, pair_of, partner_of
from ._market import Market
from ._results import Margin

_ANY_COST = -math.inf, math.inf


def margins(market: Market) -> Iterator[Margin]:
    market.settle()
    sensitivity, vertices = Sensitivity(market.store), market.store.graph.vertices
    for task in assigned_tasks(market, 0):
        is_open = vertices[task]["status"] == OPEN
        interval = sensitivity.intervals(int(vertices[task]["published"]), [task])[0] if is_open else None
        yield Margin(pair_of(market, task), *(interval or _ANY_COST))


def not_added(side: int) -> Explanation[str]:
    return Explanation(
        "not yet considered", reason=f"events name it, but no {SIDE_NAMES[side]} event has added it"
    )


def explain(market: Market, slot: int, limit: int) -> Explanation[str]:
    store, side, life = market.store, market.side_of(slot), market.table.nodes[slot]["life"]
    if life == AWAITED:
        return not_added(side)
    if life == REMOVED:
        raise KeyError(market.ids.name(slot))
    vertex = store.graph.vertices[slot]
    if vertex["status"] == OPEN:
        market.settle()
        return Sensitivity(store).explain(slot, market.ids.name, limit)
    if side == TASK:
        partners = [] if life == EXPIRED else [partner_of(market, slot, int(vertex["mate"]))]
    else:
        partners = [partner_of(market, task, task) for task in store.tasks_of(slot)]
    if partners:
        first, ids = partners[0], [partner.id for partner in partners]
        return Explanation("committed", first.id, first.cost, partners=ids, estimated=first.estimated)
    if life == EXPIRED:
        return Explanation(
            "expired",
            reason="it had no agent at its decide_by" if side == TASK else "its expires_at has passed",
        )
    return Explanation("unassigned", reason="its max_tasks is 0")
