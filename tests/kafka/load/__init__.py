"""A seeded load, and the audit of what the workers made of it."""

from ._audit import Audit
from ._load import Load
from ._places import network_flags
from ._traffic import RELEASED_STYLES, STYLES, STYLES_WITH_NETWORKS, now_ms

FOREIGN_PARTITIONER = -1
"""As a partition, it leaves the choice to librdkafka, whose hash is not murmur2."""

__all__ = [
    "FOREIGN_PARTITIONER",
    "RELEASED_STYLES",
    "STYLES",
    "STYLES_WITH_NETWORKS",
    "Audit",
    "Load",
    "network_flags",
    "now_ms",
]
