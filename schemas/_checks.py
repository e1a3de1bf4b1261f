"""Holds an event to its rule and to the bounds of its fields.

Limits that depend on a worker's `--resolution` are the engine's to check.
"""

from typing import get_args

import msgspec

from ._events import Event, Locations
from ._refusals import Refusal, Refused, show
from ._rules import RULES, lists_fault
from .entries import ends_of, entries_of, lists_of
from .fields import Checked, fields_of

_CHECKS = {
    event: [
        (field.name, field.kind.check, field.about.problem)
        for field in fields_of(event)
        if isinstance(field.kind, Checked)
    ]
    for event in get_args(Event)
}


def check_event(event: Event) -> Refusal | None:
    """Why an event built in Python would be refused on the wire, if it would. Decoded events have passed."""
    try:
        require_valid(event)
    except Refused as refused:
        return refused.refusal()
    return None


def require_valid(event: Event) -> None:
    """Raises `Refused`."""
    if type(event) is Locations:
        _require_valid_entries(event)
    elif (rule := RULES.get(type(event))) and (fault := rule(event)):
        raise Refused(fault)
    for name, check, problem in _CHECKS.get(type(event), ()):
        if (value := getattr(event, name)) is not None:
            check(name, value, event, problem)


def _require_valid_entries(event: Locations) -> None:
    if _is_within_bounds(event) and not RULES[Locations](event):
        return
    if fault := lists_fault(event):
        raise Refused(fault)
    side, ids = ends_of(event)
    for index, entry in enumerate(entries_of(event)):
        if refusal := check_event(entry):
            raise Refused(f"entry {index + 1} of {len(ids)}, the {side} {show(ids[index])}: {refusal.reason}")


def _is_within_bounds(event: Locations) -> bool:
    """These are the bounds of the typed decode. What is outside them needs a second look."""
    try:
        msgspec.convert(lists_of(event), Locations)
    except (msgspec.ValidationError, OverflowError):
        return False
    return True
