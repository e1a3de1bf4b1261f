"""Builds the routes of `solve`. A plan gives a route one more task at most, so that takes several rounds."""

from collections.abc import Iterator

from msgspec.structs import asdict

from matchstream.schemas import Commit
from matchstream.worker.engine import EVERYONE, Engine


def rounds(engine: Engine[int], markets: set[str], maximize: bool) -> Iterator[tuple[str, set[str]]]:
    """Yields a market and some of its tasks just before it commits them, until nothing more fits."""
    for market in [name for name in engine.market_names() if name in markets]:
        agents = engine.agents(market, limit=EVERYONE).items
        routed = {agent.id for agent in agents if asdict(agent)["capacity"]}
        while True:
            plan = engine.plan(market, limit=EVERYONE).pairs
            pairs = [pair for pair in plan if pair.state == "tentative" and pair.agent in routed]
            if not pairs:
                break
            # A plan sends out even a far agent, whose task may fit on a nearer route in the next round.
            pairs.sort(key=lambda pair: pair.cost or 0, reverse=maximize)
            del pairs[(len(pairs) + 1) // 2 :]
            yield market, {pair.task for pair in pairs}
            for pair in pairs:
                engine.submit(Commit(pair.agent, pair.task), market, engine.clock, 0, 0)
            refused = engine.cycle(engine.clock, engine.clock).refused
            assert not refused, "a tentative pair can always be committed"
