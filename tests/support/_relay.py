"""The process behind `KafkaProxy`. It passes whole Kafka messages along, until it is told to misbehave.

Each line of input calls a `Relay` method, in JSON, and is answered by a line. It ends with its input.
"""

import asyncio
import json
import random
import struct
import sys
from collections import Counter, deque
from dataclasses import dataclass
from functools import partial

HOST = "127.0.0.1"
PRODUCE, FETCH, METADATA, FIND_COORDINATOR, API_VERSIONS = 0, 1, 3, 10, 18
REQUEST_TIMED_OUT = 7
FIRST_FLEXIBLE_FETCH = 12  # From this version on, the header of a reply has one more byte.
TRANSACTIONAL = {
    PRODUCE: "Produce",
    22: "InitProducerId",
    24: "AddPartitionsToTxn",
    25: "AddOffsetsToTxn",
    26: "EndTxn",
    28: "TxnOffsetCommit",
}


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


@dataclass
class Trap:
    """Catches one transactional request. `KafkaProxy.trap` explains `fate` and `after`."""

    fate: str
    after: str | None
    message: bytes | None = None
    writer: bytes | None = None
    broker: tuple | None = None
    is_settled: bool = False
    """Its client has had an answer, or has given up."""
    delivery: asyncio.Task | None = None

    def deliver(self):
        self.delivery = asyncio.create_task(self._deliver())
        return self.delivery

    async def _deliver(self):
        reader, writer = await asyncio.open_connection(*self.broker)
        writer.write(self.message)
        await reader.readexactly(4)
        writer.close()
        return True


def writer_of(request):
    """The transactional id, which follows the client's id in the versions that aiokafka sends."""
    at = 14 + int.from_bytes(request[12:14])
    return bytes(request[at + 2 : at + 2 + int.from_bytes(request[at : at + 2], signed=True)])


class Link:
    """A client's connection to a broker."""

    def __init__(self, relay, port, broker):
        self._relay, self._port, self._broker = relay, port, broker
        self.client = Side(self._request, self._closed, self._opened)
        self.broker = Side(self._reply, self._closed)
        self._unanswered = deque()  # The key, version, writer and trap of each request.
        self._is_silent = False
        self._traps = []

    def _opened(self):
        self.client.transport.pause_reading()
        self._connecting = asyncio.create_task(self._connect())

    async def _connect(self):
        try:
            await asyncio.get_running_loop().create_connection(lambda: self.broker, *self._broker)
        except OSError:
            self.cut()
        else:
            self._relay.links.append(self)
            self.client.transport.resume_reading()

    def _request(self, message):
        if self._is_silent:
            return
        key, version = struct.unpack_from(">hh", message, 4)
        writer = writer_of(message) if key in TRANSACTIONAL else None
        trap = self._relay.armed.pop(TRANSACTIONAL.get(key), None)
        if trap:
            trap.message, trap.writer, trap.broker = message, writer, self._broker
            self._traps.append(trap)
        if trap and trap.fate == "timed out":
            self.silence()
        elif trap and trap.fate == "cut off":
            self.cut()
        else:
            self._unanswered.append((key, version, writer, trap))
            self.broker.transport.write(message)

    def _reply(self, message):
        key, version, writer, trap = self._unanswered.popleft()
        if key == FETCH:
            [throttle_ms] = struct.unpack_from(">i", message, 8 + (version >= FIRST_FLEXIBLE_FETCH))
            self._relay.counts["throttled fetches"] += throttle_ms > 0
        elif key in (METADATA, FIND_COORDINATOR):
            message = message.replace(_address(*self._broker), _address(self._broker[0], self._port))
        elif key == API_VERSIONS and self._relay.hidden_key is not None:
            message = _without_version(message, self._relay.hidden_key)
        if trap and trap.fate == "undecided":
            at = 22 + int.from_bytes(message[12:14]) if key == PRODUCE else len(message) - 2
            message[at : at + 2] = REQUEST_TIMED_OUT.to_bytes(2)
        if trap and trap.fate == "reply lost":
            self.cut()
        elif not self._is_silent:
            self._answer(message, self._relay.due_after(TRANSACTIONAL.get(key), writer))
            if trap:
                trap.is_settled = True

    def _answer(self, message, late):
        """The client waits for this reply, so the late request comes before its next one."""
        if late:
            late.deliver().add_done_callback(lambda _: self.client.transport.write(message))
        else:
            self.client.transport.write(message)

    def _closed(self):
        """On a silent link, not even the news that the broker has gone gets through."""
        if self in self._relay.links:
            self._relay.links.remove(self)
        if not self._is_silent or self.client.transport.is_closing():
            self.cut()

    def cut(self):
        for side in (self.client, self.broker):
            if side.transport:
                side.transport.abort()
        while self._traps:
            trap = self._traps.pop()
            trap.is_settled = True
            if trap.after == "giving up":
                trap.deliver()

    def silence(self):
        self._is_silent = True


def _address(host, port):
    return host.encode() + port.to_bytes(4)


def _without_version(reply, key):
    """A key that no client knows takes its place. After 14 bytes, the reply has six for each key."""
    for at in range(14, len(reply) - 5, 6):
        if int.from_bytes(reply[at : at + 2]) == key:
            reply[at : at + 2] = (9999).to_bytes(2)
    return reply


class Relay:
    def __init__(self):
        self.links = []
        self.counts = Counter()
        self.hidden_key = None
        self.armed = {}
        self._traps = {}
        self._servers = []

    def due_after(self, request, writer):
        for trap in self._traps.values():
            if trap.is_settled and not trap.delivery and (trap.after, trap.writer) == (request, writer):
                return trap
        return None

    async def listen(self, routes):
        loop = asyncio.get_running_loop()
        for port, broker in routes:
            accept = partial(lambda *route: Link(self, *route).client, port, broker)
            self._servers.append(await loop.create_server(accept, HOST, port))

    async def strike(self, how, share, seed):
        chosen = random.Random(seed).sample(self.links, round(share * len(self.links)))
        for link in chosen:
            getattr(link, how)()
        return len(chosen)

    async def hide(self, key):
        self.hidden_key = key

    async def set_trap(self, request, fate, after):
        self.armed[request] = self._traps[request] = Trap(fate, after)

    async def has_sprung(self, request):
        trap = self._traps[request]
        if trap.after is None:
            return trap.is_settled
        return bool(trap.delivery and trap.delivery.done() and trap.delivery.result())

    async def count(self, what):
        return self.counts[what]


async def main():
    relay = Relay()
    while line := await asyncio.to_thread(sys.stdin.readline):
        method, *arguments = json.loads(line)
        print(json.dumps(await getattr(relay, method)(*arguments)), flush=True)


if __name__ == "__main__":
    asyncio.run(main())
