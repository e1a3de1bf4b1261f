"""The format's version, and bounds on what one record may cost."""

VERSION = 1

MAX_EVENTS_PER_RECORD = 100_000
MAX_NESTING = 32
MAX_REFUSALS_PER_RECORD = 100
"""Further bad events of a record share one refusal, so that a record cannot flood the dead letters."""

MAX_WHOLE = 2**31 - 1
"""The greatest whole number in a field. As a `max_tasks` it is more than any market holds."""

USUAL_TASKS_PER_ROUTE, MAX_TASKS_PER_ROUTE = 8, 32
"""The default and the greatest `max_tasks` of an agent with a route. Insertions grow with its square."""

MAX_EDGE_SECONDS = 1e9

DEFAULT_MAX_BYTES = 900_000
"""Leaves room for a key and headers under the 1 MB that Kafka's brokers and clients allow by default."""
