"""Markets become slow, deadly or too large."""

from tests.support import run_matchstream, wait_until

from ..planted import TRAP
from ..rig import agent, pair

GREEDY = "greedy"
_AGENTS_PER_RECORD = 2000


class MarketFaults:
    def __init__(self, workers, traps, random):
        """The workers must have the traps' environment."""
        self.workers, self.traps, self.random = workers, traps, random
        self.markets, self.deadly = [], []
        self._slow = None

    def greedy_market(self):
        """It grows until its worker's memory budget refuses it, and is then emptied."""
        rig, sent = self.workers.rig, []
        place = rig.names.dead_letters, rig.home(GREEDY)
        read_to = {place[1]: rig.offset(*place)}
        while not any(b"memory budget" in each.value() for each in rig.records(place[0], read_to, place[1:])):
            assert len(sent) < 100, "the budget has refused nothing"
            for _ in range(3):
                sent.append(range(len(sent) * _AGENTS_PER_RECORD, (len(sent) + 1) * _AGENTS_PER_RECORD))
                located = [{"type": "location", "agent": id, "x": id % 997, "y": id % 991} for id in sent[-1]]
                rig.send([*map(agent, sent[-1]), *located], GREEDY)
            self._wait_until_read()
        for ids in sent:
            rig.send([{"type": "agent_removed", "id": id} for id in ids], GREEDY)
        self._wait_until_read()

    def _wait_until_read(self):
        rig = self.workers.rig
        place = rig.names.arcs, rig.home(GREEDY)
        end = rig.offset(*place)
        wait_until(lambda: rig.group_offsets().get(place, 0) >= end, "the greedy market's input to be read")

    def deadly_market(self):
        """It crashes each worker that gets it until it is set aside. Then it is mended and resumed."""
        rig, market = self.workers.rig, f"deadly-{len(self.deadly)}"
        self.deadly.append(market)
        self.traps.set(market, "crash")
        rig.send([TRAP, *pair("kept")], market)

        def is_set_aside():
            self.workers.replace_the_dead()
            return any(worker.logged("market set aside", market=market) for worker in self.workers.workers)

        wait_until(is_set_aside, "the market to be set aside", timeout=300)
        self.traps.clear(market)
        assert run_matchstream("resume", market, *rig.flags).returncode == 0
        rig.wait_for_pair("kept", market)
        self.workers.replace_the_dead()

    def slow_market(self):
        """It stumbles until another takes its place, so the faults that follow strike while it is held."""
        if self._slow:
            self.traps.clear(self._slow)
        market = self._slow = self.random.choice(self.markets)
        before = self.traps.sprung(market)
        self.traps.set(market, "stumble")
        wait_until(lambda: self.traps.sprung(market) > before + 10, "a market to stumble")
