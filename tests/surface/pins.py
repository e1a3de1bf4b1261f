"""The pinned surface, and which differences from it break a program that relies on it."""

import json
from pathlib import Path

PINS = Path(__file__).with_name("pinned.json")


def read_pins():
    return json.loads(PINS.read_text())


def write_pins(surface):
    lines = (f"{json.dumps(name)}: {json.dumps(facts)}" for name, facts in sorted(surface.items()))
    PINS.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def breaks(pinned, current):
    """A fact may be added but not lost. With a requirement it is the other way round."""
    found = []
    for name, facts in pinned.items():
        if name not in current:
            found.append(f"{name} is gone")
            continue
        lost = [fact for fact in facts if fact not in current[name] and not is_requirement(fact)]
        demanded = [fact for fact in current[name] if fact not in facts and is_requirement(fact)]
        found += [f"{name}: no longer true: {fact}" for fact in lost]
        found += [f"{name}: new: {fact}" for fact in demanded]
    return found


def is_requirement(fact):
    return fact.endswith(" is required")
