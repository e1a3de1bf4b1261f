"""Why an event was not applied."""

from typing import Literal

from msgspec import Struct

RefusalCode = Literal["undecodable", "invalid", "limit", "conflict"]


class Refusal(Struct, frozen=True):
    """`code` is a small fixed set for counting; `reason` names the field, the value and the remedy."""

    code: RefusalCode
    reason: str
