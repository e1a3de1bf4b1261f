"""A seeded load, and the audit of what the workers made of it."""

from ._audit import Audit
from ._load import Load
from ._traffic import STYLES, now_ms

FOREIGN_PARTITIONER = -1
"""As a partition, it leaves the choice to librdkafka, whose hash is not murmur2."""

__all__ = ["FOREIGN_PARTITIONER", "STYLES", "Audit", "Load", "now_ms"]
