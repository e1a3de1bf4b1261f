import os

BROKER_VARIABLE = "MATCHSTREAM_TEST_BOOTSTRAP_SERVERS"

# A test that is skipped for a reason that starts with one of these gets a red banner.
NO_BROKER = "No Kafka broker"
NO_ENGINE = "No container engine"
NO_HISTORY = "No git history"

# Short sessions make quick tests, but a broker with stock settings refuses any below 6 s.
SESSION_MS = 6000 if os.environ.get(BROKER_VARIABLE) else 3000
