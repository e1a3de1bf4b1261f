"""Markets become slow, so that their workers hold them."""

from tests.support import wait_until


class MarketFaults:
    def __init__(self, traps, random):
        """The workers must have the traps' environment."""
        self.traps, self.random = traps, random
        self.markets = []
        self._slow = None

    def slow_market(self):
        """It stumbles until another takes its place, so the faults that follow strike while it is held."""
        if self._slow:
            self.traps.clear(self._slow)
        market = self._slow = self.random.choice(self.markets)
        before = self.traps.sprung(market)
        self.traps.set(market, "stumble")
        wait_until(lambda: self.traps.sprung(market) > before + 10, "a market to stumble")
