"""Workers die, freeze, come and go."""

import itertools
import signal
import time
from functools import partial

from tests.support import wait_until

from ..planted import BAD_RELEASE
from ..rig import PATIENCE

TRANSACTION_MS = 6000
_FLAGS = ["--log-level", "debug", "--min-journal-bytes", 50_000]


def _running(worker):
    """The partitions that it owns and has restored."""
    last = {}
    for entry in worker.logged():
        if entry["event"] in ("restoring", "partition running"):
            last[entry["partition"]] = entry["event"]
    return {number for number in worker.owned() if last.get(number) == "partition running"}


def _epoch(worker, partition):
    """That of its latest producer for the partition."""
    return max(
        (each["epoch"] for each in worker.logged("earlier writers fenced", partition=partition)), default=-1
    )


def _stands_by(worker):
    return bool(worker.logged("partitions assigned")) and not worker.owned()


class WorkerFaults:
    def __init__(self, rig, random, workers, flags=()):
        self.rig, self.random, self._flags = rig, random, [*_FLAGS, *flags]
        # By default a request times out before its transaction, and with the short timeout after it.
        self._timeouts = itertools.cycle([[], ["--transaction-timeout-ms", TRANSACTION_MS]])
        self._faulty = []
        self.workers = [self._launch() for _ in range(workers)]

    def _launch(self):
        return self.rig.launch(*self._flags, *next(self._timeouts))

    def assert_all_running(self):
        for worker in self.workers:
            assert worker.child.running, f"a worker ended by itself:\n{worker.child.last_output()}"

    def assert_no_worker_complained(self, but_of=()):
        """`but_of` are the markets that have deserved it."""
        sound = [worker for worker in self.rig.workers if worker not in self._faulty]
        complaints = [entry for worker in sound for entry in worker.complaints()]
        assert [entry for entry in complaints if entry.get("market") not in but_of] == []

    def replace_the_dead(self):
        """As an orchestrator would."""
        for worker in [each for each in self.workers if not each.child.running]:
            self._replace(worker)

    def _victim(self):
        """A worker that has partitions, and runs them all."""

        def ready(worker):
            return worker.owned() and _running(worker) == set(worker.owned())

        return self.random.choice(wait_until(lambda: list(filter(ready, self.workers)), "a running worker"))

    def _replace(self, worker):
        worker.child.kill()
        self.workers.remove(worker)
        self.workers.append(self._launch())

    def kill_at_random(self):
        time.sleep(self.random.uniform(0, 0.5))
        self._replace(self.random.choice(self.workers))

    def kill_mid_transaction(self):
        self._replace(self._freeze_mid_transaction())

    def _freeze_mid_transaction(self):
        def frozen():
            worker = self._victim()
            worker.child.send_signal(signal.SIGSTOP)
            time.sleep(0.05)  # For requests that are already on their way.
            if any(self.rig.has_open_transaction(number) for number in worker.owned()):
                return worker
            worker.child.send_signal(signal.SIGCONT)
            return None

        return wait_until(frozen, "a worker inside a transaction")

    def kill_mid_snapshot(self):
        while True:
            worker = self._victim()
            provoke = partial(self._lengthen_journal, worker)
            if self._freeze_between(worker, "snapshot started", "snapshot written", 0.005, provoke):
                return self._replace(worker)

    def _lengthen_journal(self, worker):
        """With arcs that overwrite one another, so that a snapshot is soon due and hardly any larger."""
        row = {"type": "arcs", "agent": "absent", "costs": dict.fromkeys(map(str, range(100)), 1)}
        self.rig.queue([row] * 50, self.rig.market_on(min(worker.owned(), default=0), "ballast"))

    def kill_mid_restore(self):
        """Of a worker that has just joined."""
        while not self._freeze_between(newcomer := self._launch(), "restoring", "partition running", 0.1):
            assert newcomer.child.stop() == 0
        newcomer.child.kill()

    def _freeze_between(self, worker, start, end, within, provoke=lambda: None):
        """Freeze the worker soon after it logs `start`, unless it logs `end` for that partition first."""
        seen, deadline = len(worker.logged()), time.monotonic() + PATIENCE
        for poll in itertools.count():
            assert time.monotonic() < deadline, f"waited {PATIENCE} s for {start!r}"
            entries = worker.logged()[seen:]
            if found := [entry for entry in entries if entry["event"] == start]:
                break
            if any(entry["event"] == "partitions assigned" and not entry["partitions"] for entry in entries):
                return False
            if poll % 20 == 0:
                provoke()
            time.sleep(0.005)
        time.sleep(self.random.uniform(0, within))
        worker.child.send_signal(signal.SIGSTOP)
        events = [e["event"] for e in worker.logged()[seen:] if e.get("partition") == found[-1]["partition"]]
        if missed := [event for event in events if event in (start, end)][-1] == end:
            worker.child.send_signal(signal.SIGCONT)
        return not missed

    def terminate(self):
        worker = self._victim()
        assert worker.child.stop() == 0
        self._replace(worker)

    def freeze_past_session(self):
        """Inside a transaction, until Kafka has given one of its partitions a newer writer."""
        worker = self._freeze_mid_transaction()
        others = [other for other in self.workers if other is not worker]
        epochs = {number: _epoch(worker, number) for number in worker.owned()}

        def taken_over():
            return [
                n for other in others for n in _running(other) & epochs.keys() if _epoch(other, n) > epochs[n]
            ]

        number = wait_until(taken_over, "another worker to fence it")[0]
        worker.child.send_signal(signal.SIGCONT)
        wait_until(
            lambda: number not in worker.owned() or _epoch(worker, number) > epochs[number],
            "it to give up its fenced producer",
        )

    def crash_loop(self):
        """Each worker that takes a certain partition over is killed before it has got far."""
        number = self.random.randrange(self.rig.partitions)
        for _ in range(3):
            [worker, *_] = wait_until(lambda: [each for each in self.workers if number in _running(each)])
            self._replace(worker)

    def bad_release(self):
        """A worker that fails in every solve joins, and must find that out for itself."""
        worker = self.rig.launch(*self._flags, env=BAD_RELEASE)
        self._faulty.append(worker)
        try:
            stopped = wait_until(lambda: worker.logged("partition stopped") or _stands_by(worker))
            assert stopped is True or "trivial market" in stopped[0]["cause"]
            assert worker.logged("market set aside") == [] and worker.child.stop() == 0
        finally:
            worker.child.kill()

    def scale(self):
        if len(self.workers) > 2:
            assert self.workers.pop(self.workers.index(self._victim())).child.stop() == 0
        else:
            self.workers.append(self._launch())
            self.workers[-1].wait_for("partitions assigned")
