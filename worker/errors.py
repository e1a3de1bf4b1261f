"""The one kind of failure that commands print as a single line, without a traceback."""


class UserError(Exception):
    """Something the user or operator can put right. The message names the cause and the remedy."""


EXIT_FAILED = 1
EXIT_REFUSED = 3
"""The command ran to its end, but some events were refused."""
EXIT_PIPE_CLOSED = 141
