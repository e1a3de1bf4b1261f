"""Words for the events that the engine refuses."""

from typing import Literal

from matchstream.schemas import Refusal


class Refused(Exception):
    def __init__(self, code: Literal["invalid", "limit"], reason: str) -> None:
        self.refusal = Refusal(code, reason)


def too_long(what: str, name: str, limit: int) -> str:
    return f"{what} {name[:40]!r}… has {len(name)} characters; the limit is {limit} (--max-id-length)"


def check_length(what: str, name: str, limit: int) -> None:
    if len(name) > limit:
        raise Refused("limit", too_long(what, name, limit))
