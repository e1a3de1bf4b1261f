"""Reads secrets from files, and keeps them out of logs."""

import logging
import os
from pathlib import Path

from aiokafka.abc import AbstractTokenProvider

from ._errors import ClusterError

File = str | os.PathLike[str]


def read_secret(file: File, option: str) -> str:
    """The file's text without its line ending. Errors omit the path, which may be the secret by mistake."""
    try:
        secret = Path(file).read_text(encoding="utf-8-sig").rstrip("\r\n")
    except OSError as error:
        raise ClusterError(f"Cannot read the file given as {option}: {error.strerror}.") from None
    except ValueError:
        raise ClusterError(f"The file given as {option} is not UTF-8 text.") from None
    if not secret:
        raise ClusterError(f"The file given as {option} is empty.")
    return secret


class TokenFile(AbstractTokenProvider):  # type: ignore[misc]
    """Read for every new connection, so whatever renews the token only has to replace the file."""

    def __init__(self, file: File) -> None:
        self._file = file
        self._token = self._read()

    def _read(self) -> str:
        return read_secret(self._file, "--sasl-token-file").strip()

    async def token(self) -> str:
        try:
            self._token = self._read()
        except ClusterError:
            # Caught mid-rewrite. Raising here would end aiokafka's background tasks for good.
            logging.getLogger(__name__).warning("Cannot read --sasl-token-file; using the previous token.")
        return self._token


def _is_not_a_login(record: logging.LogRecord) -> bool:
    return not any(type(value).__name__.startswith("SaslAuthenticate") for value in record.args or ())


def keep_logins_out_of_logs() -> None:
    """At debug level aiokafka logs every request, with passwords and tokens."""
    logging.getLogger("aiokafka.conn").addFilter(_is_not_a_login)
