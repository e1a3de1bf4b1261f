"""Markets become slow, so that their workers hold them, or deadly."""

from tests.support import run_matchstream, wait_until

from ..planted import TRAP
from ..rig import pair


class MarketFaults:
    def __init__(self, workers, traps, random):
        """The workers must have the traps' environment."""
        self.workers, self.traps, self.random = workers, traps, random
        self.markets, self.deadly = [], []
        self._slow = None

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
