"""What several test folders share."""

from ._admin import move_leader, set_quota, transactional_ids, wait_for_metadata
from ._brokers import BROKER_VARIABLE, NO_BROKER, NO_ENGINE, NO_HISTORY, SESSION_MS
from ._commands import MATCHSTREAM, is_alive, run_matchstream, start_matchstream
from ._proxy import KafkaProxy
from ._waiting import eventually, wait_for_output, wait_until

__all__ = [
    "BROKER_VARIABLE",
    "MATCHSTREAM",
    "NO_BROKER",
    "NO_ENGINE",
    "NO_HISTORY",
    "SESSION_MS",
    "KafkaProxy",
    "eventually",
    "is_alive",
    "move_leader",
    "run_matchstream",
    "set_quota",
    "start_matchstream",
    "transactional_ids",
    "wait_for_metadata",
    "wait_for_output",
    "wait_until",
]
