"""What several test folders share."""

from ._commands import MATCHSTREAM, is_alive, run_matchstream, start_matchstream
from ._waiting import eventually, wait_for_output, wait_until

__all__ = [
    "MATCHSTREAM",
    "eventually",
    "is_alive",
    "run_matchstream",
    "start_matchstream",
    "wait_for_output",
    "wait_until",
]
