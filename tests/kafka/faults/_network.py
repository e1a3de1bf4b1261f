"""The connections between workers and brokers fail, while both keep running."""

import itertools

from tests.support import wait_until

STEPS = ("AddPartitionsToTxn", "Produce", "AddOffsetsToTxn", "TxnOffsetCommit", "EndTxn")
REQUESTS = ("InitProducerId", *STEPS)


class NetworkFaults:
    def __init__(self, proxy, random):
        self.proxy, self.random = proxy, random
        self._late = itertools.cycle(random.sample(REQUESTS, len(REQUESTS)))
        self._repeated = itertools.cycle(random.sample(REQUESTS, len(REQUESTS)))

    def cut_connections(self):
        self._strike(self.proxy.cut)

    def silence_connections(self):
        self._strike(self.proxy.silence)

    def lose_commit_reply(self):
        self.proxy.trap("EndTxn", "reply lost")
        self.proxy.wait_for_trap("EndTxn")

    def delay_commit(self):
        """It reaches the broker when its worker has given up on it, and races with the restore."""
        self.deliver_late("EndTxn", "timed out", "giving up")

    def late_commit(self):
        """It reaches the broker when the next transaction has written only part of its records."""
        self.deliver_late("EndTxn", self.random.choice(["timed out", "cut off", "reply lost"]), "Produce")

    def late_request(self):
        """The broker first sees it in the middle of a later transaction."""
        fate = self.random.choices(["timed out", "cut off"], [1, 3])[0]
        self.deliver_late(next(self._late), fate, self.random.choice(STEPS))

    def repeated_request(self):
        """The broker sees it twice. Kafka has no defence against the copy of a commit that was answered."""
        request = next(self._repeated)
        fate = "reply lost" if request == "EndTxn" else self.random.choice(["reply lost", "answered"])
        self.deliver_late(request, fate, self.random.choice(STEPS))

    def deliver_late(self, request, fate, after):
        self.proxy.trap(request, fate, after)
        if request == "InitProducerId":  # Only a restore asks for one.
            self.lose_commit_reply()
        self.proxy.wait_for_trap(request)

    def _strike(self, strike):
        share, seed = self.random.choice([0.2, 0.5, 1]), self.random.random()
        wait_until(lambda: strike(share, seed), "an open connection")
