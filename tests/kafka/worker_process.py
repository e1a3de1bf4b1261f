"""A `matchstream run` process, seen through its log and its HTTP routes."""

import json
import re
import urllib.error
import urllib.request

from tests.support import wait_until

PATIENCE = 120


class WorkerProcess:
    def __init__(self, child):
        self.child = child
        self._entries, self._parsed = [], 0

    def logged(self, event=None, **fields):
        with self.child.log.open("rb") as log:
            log.seek(self._parsed)
            text = log.read()
        whole = text[: text.rfind(b"\n") + 1]
        self._entries += [json.loads(line) for line in whole.splitlines() if line.startswith(b"{")]
        self._parsed += len(whole)
        wanted = fields | ({"event": event} if event else {})
        return [entry for entry in self._entries if wanted.items() <= entry.items()]

    def wait_for(self, event, count=1, **fields):
        def entries():
            was_running = self.child.running
            found = self.logged(event, **fields)
            assert len(found) >= count or was_running, f"ended before {event!r}:\n{self.child.last_output()}"
            return len(found) >= count and found

        return wait_until(entries, f"{count} x {event!r} {fields} in {self.child.log}")[-1]

    def complaints(self):
        """Its own errors. aiokafka's, which debug logs include, are mostly lost connections."""
        errors = self.logged(level="error")
        return [entry for entry in errors if not entry.get("logger", "").startswith("aiokafka")]

    def owned(self):
        return set(entries[-1]["partitions"]) if (entries := self.logged("partitions assigned")) else set()

    def refusal(self):
        """The one line with which the worker gave up."""
        assert self.child.wait(PATIENCE) == 1
        [line] = [line for line in self.child.output().splitlines() if not line.startswith("{")]
        return line

    def get(self, path):
        try:
            reply = urllib.request.urlopen(self.wait_for("http listening")["url"] + path, timeout=PATIENCE)
        except urllib.error.HTTPError as error:
            reply = error
        with reply:
            return reply.status, reply.read().decode()

    def metric(self, pattern):
        lines = self.get("/metrics")[1].splitlines()
        return sum(float(line.split()[-1]) for line in lines if re.match(pattern, line))

    def peak_memory(self):
        with open(f"/proc/{self.child.pid}/status") as status:  # noqa: PTH123
            return 1024 * int(re.search(r"VmHWM:\s*(\d+)", status.read())[1])
