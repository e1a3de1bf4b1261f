"""Feeds a file to a sender, which runs in its own thread so that events leave while a pipe is silent."""

import asyncio
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import Full, Queue

from matchstream.schemas import Event, Flush, Refusal
from matchstream.worker.client import Sender
from matchstream.worker.errors import UserError
from matchstream.worker.files import Report

from ._send_order import FileOrder

Line = tuple[int, Event | Refusal]
_QUEUED_LINES = 4096


def send_lines(lines: Iterable[Line], sender: Sender, market: str | None, report: Report) -> int:
    """Returns how many events Kafka acknowledged. Whatever was read before a failure is still sent."""
    queue: Queue[Line | None] = Queue(_QUEUED_LINES)
    unreadable = None
    with ThreadPoolExecutor(1) as thread:
        sending: Future[int] | None = None
        try:
            for line in lines:
                sending = sending or thread.submit(asyncio.run, _send(queue, sender, market, report))
                if not _put(queue, line, sending):
                    break
        except UserError as error:
            unreadable = error
        finally:
            if sending is not None:
                _put(queue, None, sending)
    sent = sending.result() if sending else 0
    if unreadable:
        raise UserError(f"{unreadable} (events sent before that: {sent:,})") if sent else unreadable
    return sent


def _put(queue: Queue[Line | None], line: Line | None, sending: Future[int]) -> bool:
    while not sending.done():
        with suppress(Full):
            queue.put(line, timeout=0.1)
            return True
    return False


async def _send(queue: Queue[Line | None], sender: Sender, market: str | None, report: Report) -> int:
    order = FileOrder(report.warn)
    sent = 0
    async with sender:
        while line := await asyncio.to_thread(queue.get) if queue.empty() else queue.get():
            number, item = line
            if isinstance(item, Refusal):
                report.refuse(number, item)
                continue
            try:
                # In a file, a flush applies to all markets.
                event, default = (
                    (Flush(), None) if isinstance(item, Flush) else (order.time(number, item), market)
                )
                await sender.send(event, market=default)
                sent += 1
            except (ValueError, OverflowError) as error:
                report.refuse(number, Refusal("limit", str(error)))
    return sent
