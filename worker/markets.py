"""The market of an event that names none, on Kafka, in files and over HTTP alike."""

DEFAULT_MARKET = "default"
