import os

BROKER_VARIABLE = "MATCHSTREAM_TEST_BOOTSTRAP_SERVERS"

# Short sessions make quick tests, but a broker with stock settings refuses any below 6 s.
SESSION_MS = 6000 if os.environ.get(BROKER_VARIABLE) else 3000
