"""The one failure of this package."""


class FileError(ValueError):
    """A file cannot be read. The message is one line, with the cause and the remedy."""
