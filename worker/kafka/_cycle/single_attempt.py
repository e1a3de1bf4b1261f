"""Keeps aiokafka from sending a transaction's request again while its first copy may still be on its way.

Kafka tells a producer's transactions apart by nothing but the epoch, so a late `EndTxn` would commit whatever
part of a later transaction had been written by then (KIP-890). Only a new epoch makes the late copy harmless.

aiokafka may still repeat a request that never left, or that a broker has finished with and turned down.
It may also repeat `InitProducerId`, since a late copy of that only fences us.
"""

import asyncio
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from aiokafka import errors
from aiokafka.client import ConnectionGroup

from matchstream.worker.cluster import Client, ClusterError

_REQUESTS = {
    0: "Produce",
    24: "AddPartitionsToTxn",
    25: "AddOffsetsToTxn",
    26: "EndTxn",
    28: "TxnOffsetCommit",
}
_UNDECIDED = {
    7: "REQUEST_TIMED_OUT",
    13: "NETWORK_EXCEPTION",
    15: "COORDINATOR_NOT_AVAILABLE",  # A coordinator's answer when its own write timed out.
    20: "NOT_ENOUGH_REPLICAS_AFTER_APPEND",
    56: "KAFKA_STORAGE_ERROR",
}
"""The codes with which a broker answers a request that may yet take effect."""


class SingleAttemptClient(Client):
    @cached_property
    def doubt(self) -> asyncio.Future[ClusterError]:
        """Done once a request's outcome is unknown. From then on, no request of a transaction is sent."""
        return asyncio.get_running_loop().create_future()

    async def send(self, node_id: int, request: Any, *, group: int = ConnectionGroup.DEFAULT) -> Any:
        if (name := _REQUESTS.get(request.API_KEY)) is None:
            return await super().send(node_id, request, group=group)
        if self.doubt.done():
            raise errors.NodeNotReadyError(node_id)
        try:
            reply = await super().send(node_id, request, group=group)
        except (errors.NodeNotReadyError, errors.IncompatibleBrokerVersion):
            raise  # It never left.
        except BaseException as error:
            self._give_up(name, type(error).__name__)
            raise
        for code in _UNDECIDED.keys() & _codes(reply):
            self._give_up(name, _UNDECIDED[code])
        return reply

    def _give_up(self, request: str, cause: str) -> None:
        if not self.doubt.done():
            message = (
                f"The outcome of {request} is unknown ({cause}), so a partition fences its own producer and "
                "restores. Nothing is lost."
            )
            self.doubt.set_result(ClusterError(message, permanent=False))


def _codes(reply: Any) -> Iterator[int]:
    """A reply has one code, or one for each partition."""
    yield getattr(reply, "error_code", 0)
    for _, partitions in getattr(reply, "topics", None) or getattr(reply, "errors", ()):
        yield from (code for _, code, *_ in partitions)
