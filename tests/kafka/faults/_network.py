"""The connections between workers and brokers fail, while both keep running."""

from tests.support import wait_until


class NetworkFaults:
    def __init__(self, proxy, random):
        self.proxy, self.random = proxy, random

    def cut_connections(self):
        self._strike(self.proxy.cut)

    def silence_connections(self):
        self._strike(self.proxy.silence)

    def lose_commit_reply(self):
        self.proxy.lose_commit_reply()

    def delay_commit(self):
        """It reaches the broker when its worker has given up on it, and races with the restore."""
        self.proxy.hold_commit()
        self.proxy.deliver_held_commit()

    def _strike(self, strike):
        share, seed = self.random.choice([0.2, 0.5, 1]), self.random.random()
        wait_until(lambda: strike(share, seed), "an open connection")
