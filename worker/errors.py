"""The one kind of failure that commands print as a single line, without a traceback."""


class UserError(Exception):
    """Something the user or operator can put right. The message names the cause and the remedy."""
