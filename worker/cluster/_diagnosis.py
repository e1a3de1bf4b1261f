"""Turns whatever a Kafka client raised into one clear line."""

import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiokafka import errors

from ._connection import Connection
from ._errors import ClusterError
from ._probe import FAILURES, causes, check_connection, exhaustion

_GUARDED = {
    errors.TopicAuthorizationFailedError: "topic",
    errors.GroupAuthorizationFailedError: "consumer group",
    errors.TransactionalIdAuthorizationFailed: "transactional id",
    errors.ClusterAuthorizationFailedError: "cluster",
}


def missing_acl(error: BaseException, doing: str = "") -> ClusterError | None:
    """The line for an authorisation failure anywhere among the error's causes, or None for other errors."""
    for cause in causes(error):
        if resource := _GUARDED.get(type(cause)):
            detail = cause.args[0] if cause.args else ""
            name = ", ".join(sorted(detail)) if isinstance(detail, set | frozenset | list) else detail
            what = f"{resource} {name}" if name else f"the {resource}"
            return ClusterError(
                f"Missing ACL: Kafka denied access to {what}{_while(doing)}. "
                "Grant this user the ACLs listed in docs/security.md."
            )
    return None


async def diagnose(connection: Connection, error: BaseException, doing: str = "") -> ClusterError:
    """Explain `error`, connecting afresh if need be. `doing` completes "while ...", as in "writing to x"."""
    if isinstance(error, ClusterError):
        return error
    if denied := missing_acl(error, doing):
        return denied
    if exhausted := exhaustion(error):
        return exhausted
    try:
        await check_connection(connection)
    except ClusterError as problem:
        return problem
    what = "did not answer in time" if isinstance(error, TimeoutError) else f"failed with {_named(error)}"
    return ClusterError(f"Kafka at {connection.bootstrap_servers} {what}{_while(doing)}.", permanent=False)


@asynccontextmanager
async def explained(connection: Connection, doing: str = "") -> AsyncIterator[None]:
    """Raise the Kafka, network and timeout errors of the block as `ClusterError`."""
    try:
        yield
    except FAILURES as error:
        raise await diagnose(connection, error, doing) from None


def quiet_aiokafka() -> None:
    """For commands: aiokafka logs every failed attempt, which would bury the one line."""
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL + 1)


def _while(doing: str) -> str:
    return f" while {doing}" if doing else ""


def _named(error: BaseException) -> str:
    *_, error = causes(error) if type(error) is errors.KafkaError else [error]  # It only says "Unexpected".
    return str(error) if isinstance(error, errors.KafkaError) else repr(error)
