"""The format's version, and bounds on what one record may cost."""

VERSION = 1

MAX_EVENTS_PER_RECORD = 100_000
MAX_NESTING = 32
MAX_REFUSALS_PER_RECORD = 100
"""Further bad events of a record share one refusal, so that a record cannot flood the dead letters."""

MAX_TASKS = 2**31 - 1
"""The greatest `max_tasks`, which is more than any market holds."""

MAX_TIME_STEP = 2**31 - 1

DEFAULT_MAX_BYTES = 900_000
"""Leaves room for a key and headers under the 1 MB that Kafka's brokers and clients allow by default."""
