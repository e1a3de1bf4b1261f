"""What the worker and its clients agree on about markets."""

DEFAULT_MARKET = "default"
"""The market of an event that names none, on Kafka, in files and over HTTP alike."""

COMMIT_WAIT_MS = 5000
"""On Kafka, how long a commit that cannot succeed yet waits for the events that it may have overtaken."""

RESUME, DROP = COMMANDS = b'{"type":"resume"}', b'{"type":"drop"}'
"""An operator's commands for a market that is set aside. Each is a record on an input topic, keyed by the
market. So it is authorised as any input is, finds the market on any worker, and takes effect exactly once."""
