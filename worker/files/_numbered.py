"""What every reader yields, and what they share."""

from collections.abc import Callable, Iterator

from matchstream.schemas import Event, Refusal, advice_on_field
from matchstream.schemas.tables import LONGEST_LINE

Numbered = tuple[int, Event | Refusal]
Stream = Iterator[Numbered]

MAX_EVENT_SIZE = LONGEST_LINE
"""Characters or bytes in one line or event, so that a damaged file is not read into memory whole."""
TOO_LARGE = f"is over {MAX_EVENT_SIZE >> 20} MiB long"


def unknown_field_warner(warn: Callable[[str], None]) -> Callable[[str], None]:
    def ignored(name: str) -> None:
        advice = advice_on_field(name)
        warn(f"the field `{name}` is " + (f"ignored; {advice}" if advice else "unknown, and is ignored"))

    return ignored


def with_advice(warning: str, field: str) -> str:
    advice = advice_on_field(field)
    return f"{warning}; {advice}" if advice else warning
