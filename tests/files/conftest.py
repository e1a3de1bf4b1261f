from dataclasses import dataclass

import pytest

from matchstream.schemas import Refusal
from matchstream.worker.files import Reader


@dataclass
class Reading:
    events: list
    lines: list
    refused: dict
    warnings: list
    notes: list


@pytest.fixture
def read(tmp_path):
    """Save text or bytes in a file, whose name says nothing of its form, and read it."""

    def read(content, name="input", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        reading = Reading([], [], {}, [], [])
        for line, item in Reader(**options).read_events(path, reading.warnings.append, reading.notes.append):
            if isinstance(item, Refusal):
                reading.refused.setdefault(line, item.reason)
            else:
                reading.events.append(item)
                reading.lines.append(line)
        return reading

    return read
