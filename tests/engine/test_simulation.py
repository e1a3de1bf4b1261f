import os
from collections import Counter

import pytest

from matchstream.worker.engine import _format, _loading

from .simulation import simulate

EXPECTED = (
    *("agent", "task", "agent_removed", "task_removed", "arc", "arcs", "commit", "release", "resync"),
    *("location", "forbid", "market", "sync", "estimated", "several tasks", "restores"),
    *("tentative", "committed", "unassigned", "removed", "expired"),
    *("--max-arcs", "--max-ids", "--max-markets", "--max-id-length"),
    *("commit refused as conflict", "arcs refused as invalid", "location refused as invalid"),
    *("forbid refused as limit", "location refused as limit"),
)


def run(seeds, cycles):
    seen = Counter()
    for seed in seeds:
        try:
            seen += simulate(seed, cycles)
        except Exception as error:
            error.add_note(f"in simulate({seed}, {cycles})")
            raise
    assert [thing for thing in EXPECTED if not seen[thing]] == []


def test_restores_and_refusals_leave_no_trace():
    run(range(24), 40)


@pytest.mark.chaos
def test_restores_and_refusals_leave_no_trace_in_a_long_run():
    run(range(1000, 1000 + int(os.environ.get("MATCHSTREAM_CHAOS_SEEDS", 300))), 150)


@pytest.mark.parametrize(
    ("entry_type", "field"), [(_format.Rows, "stamps"), (_format.Nodes, "places"), (_format.Nodes, "skills")]
)
def test_the_simulation_notices_what_a_restore_loses(monkeypatch, entry_type, field):
    def decode_with_a_loss(entry, decode=_loading.decode):
        stored = decode(entry)
        if isinstance(stored, entry_type):
            setattr(stored, field, bytearray(len(stored.stamps) if field == "stamps" else 0))
        return stored

    monkeypatch.setattr(_loading, "decode", decode_with_a_loss)
    with pytest.raises(AssertionError, match="restored"):
        for seed in range(6):
            simulate(seed, 40)
