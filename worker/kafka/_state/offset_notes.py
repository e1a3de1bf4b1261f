"""Each committed group offset names the frame that was committed with it, so that lost state is noticed."""

_NOTE = "matchstream frame "


def frame_of_note(note: str) -> int:
    """The frame that was committed with a group offset, or 0 if something else committed it."""
    number = note.removeprefix(_NOTE)
    return int(number) if number != note and number.isdecimal() else 0


def note_of_frame(frame: int) -> str:
    return f"{_NOTE}{frame}"
