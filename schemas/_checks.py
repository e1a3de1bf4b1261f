"""Holds an event to its rule and to the bounds of its fields.

Limits that depend on a worker's `--resolution` are the engine's to check.
"""

from typing import get_args

from ._events import Event
from ._refusals import Refusal, Refused
from ._rules import RULES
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
    if (rule := RULES.get(type(event))) and (fault := rule(event)):
        raise Refused(fault)
    for name, check, problem in _CHECKS.get(type(event), ()):
        if (value := getattr(event, name)) is not None:
            check(name, value, event, problem)
