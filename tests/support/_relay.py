"""The process behind `KafkaProxy`. It passes whole Kafka messages along, until it is told to misbehave.

Each line of input calls a `Relay` method, in JSON, and is answered by a line. It ends with its input.
"""

import asyncio
import json
import random
import struct
import sys
from collections import Counter, deque
from functools import partial

HOST = "127.0.0.1"
FETCH, END_TXN = 1, 26
FIRST_FLEXIBLE_FETCH = 12  # From this version on, the header of a reply has one more byte.


class Side(asyncio.Protocol):
    """One of a connection's two sockets. It cuts the stream into messages, which start with their size."""

    def __init__(self, on_message, on_close, on_open=lambda: None):
        self._on_message, self._on_close, self._on_open = on_message, on_close, on_open
        self._unread = bytearray()
        self.transport = None

    def connection_made(self, transport):
        self.transport = transport
        self._on_open()

    def data_received(self, data):
        self._unread += data
        while len(self._unread) >= (size := 4 + int.from_bytes(self._unread[:4])):
            message = self._unread[:size]
            del self._unread[:size]
            self._on_message(message)

    def connection_lost(self, _):
        self._on_close()


class Link:
    """A client's connection to a broker."""

    def __init__(self, relay, broker_port):
        self._relay, self._broker_port = relay, broker_port
        self.client = Side(self._request, self._closed, self._opened)
        self.broker = Side(self._reply, self._closed)
        self._unanswered = deque()  # The key and version of each request.
        self._held = None  # While the link is silent, the requests that have not been passed on.
        self._lose_reply = False

    def _opened(self):
        self.client.transport.pause_reading()
        self._connecting = asyncio.create_task(self._connect())

    async def _connect(self):
        try:
            await asyncio.get_running_loop().create_connection(lambda: self.broker, HOST, self._broker_port)
        except OSError:
            self.cut()
        else:
            self._relay.links.append(self)
            self.client.transport.resume_reading()

    def _request(self, message):
        key, version = struct.unpack_from(">hh", message, 4)
        self._unanswered.append((key, version))
        if key == END_TXN and self._held is None:
            self._spring(self._relay.take_trap())
        if self._held is None:
            self.broker.transport.write(message)
        else:
            self._held.append(message)

    def _spring(self, trap):
        if trap == "lose the reply":
            self._lose_reply = True
        elif trap == "hold the request":
            self.silence()
            self._relay.holding = self

    def _reply(self, message):
        key, version = self._unanswered.popleft()
        if key == FETCH:
            [throttle_ms] = struct.unpack_from(">i", message, 8 + (version >= FIRST_FLEXIBLE_FETCH))
            self._relay.counts["throttled fetches"] += throttle_ms > 0
        if key == END_TXN and self._lose_reply:
            self._relay.counts["lost commit replies"] += 1
            self.cut()
        elif self._held is None:
            self.client.transport.write(message)
        elif key == END_TXN and self._relay.holding is self:
            self._relay.counts["late commits"] += 1
            self.cut()

    def _closed(self):
        """On a silent link, not even the news that one side has gone gets through."""
        if self in self._relay.links:
            self._relay.links.remove(self)
        if self._held is None or (self.client.transport.is_closing() and self._relay.holding is not self):
            self.cut()

    def cut(self):
        for side in (self.client, self.broker):
            if side.transport:
                side.transport.abort()

    def silence(self):
        self._held = self._held or []

    def deliver_held(self):
        self.broker.transport.writelines(self._held)


class Relay:
    def __init__(self):
        self.links = []
        self.counts = Counter()
        self.holding = None
        self._trap = None
        self._servers = []

    def take_trap(self):
        trap, self._trap = self._trap, None
        return trap

    async def listen(self, routes):
        loop = asyncio.get_running_loop()
        for port, broker_port in routes:
            accept = partial(lambda target: Link(self, target).client, broker_port)
            self._servers.append(await loop.create_server(accept, HOST, port))

    async def strike(self, how, share, seed):
        chosen = random.Random(seed).sample(self.links, round(share * len(self.links)))
        for link in chosen:
            getattr(link, how)()
        return len(chosen)

    async def set_trap(self, trap):
        self._trap, self.holding = trap, None

    async def holder_has_left(self):
        return self.holding is not None and self.holding.client.transport.is_closing()

    async def deliver_held(self):
        self.holding.deliver_held()

    async def count(self, what):
        return self.counts[what]


async def main():
    relay = Relay()
    while line := await asyncio.to_thread(sys.stdin.readline):
        method, *arguments = json.loads(line)
        print(json.dumps(await getattr(relay, method)(*arguments)), flush=True)


if __name__ == "__main__":
    asyncio.run(main())
