"""Why an event was not applied."""

import reprlib
from typing import Literal, final

from msgspec import Struct

RefusalCode = Literal["undecodable", "invalid", "limit", "conflict"]


@final
class Refusal(Struct, frozen=True):
    """`code` is a small fixed set for counting; `reason` names the field, the value and the remedy."""

    code: RefusalCode
    reason: str


class Refused(Exception):
    """Carries a reason from the check that found the fault to the decoder."""

    code: RefusalCode = "invalid"

    def refusal(self, prefix: str = "") -> Refusal:
        return Refusal(self.code, f"{prefix}{self}")


class Undecodable(Refused):
    code = "undecodable"


class OverLimit(Refused):
    code = "limit"


_brief = reprlib.Repr()
_brief.maxstring = _brief.maxother = 60
_brief.maxlevel = 2


def show(value: object) -> str:
    """A value as a message quotes it: short, on one line, and encodable whatever it holds."""
    if value is None:
        return "null"
    if isinstance(value, bool):
        return str(value).lower()
    return _brief.repr(value)
