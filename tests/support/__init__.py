"""What several test folders share."""

from ._brokers import BROKER_VARIABLE, SESSION_MS
from ._commands import MATCHSTREAM, is_alive, run_matchstream, start_matchstream
from ._waiting import eventually, wait_for_output, wait_until

__all__ = [
    "BROKER_VARIABLE",
    "MATCHSTREAM",
    "SESSION_MS",
    "eventually",
    "is_alive",
    "run_matchstream",
    "start_matchstream",
    "wait_for_output",
    "wait_until",
]
