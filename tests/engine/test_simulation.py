import numpy as np
import pytest

from matchstream.solver.core import _optimising
from matchstream.worker.engine import _format, _loading, _saving
from tests.solver.tuned import tune

from .hints import nonsense
from .simulation import simulate, simulate_all

EXPECTED = (
    *("agent", "task", "agent_removed", "task_removed", "arc", "arcs", "commit", "release", "resync"),
    *("location", "forbid", "market", "sync", "estimated", "several tasks", "restores"),
    *("tentative", "committed", "unassigned", "removed", "expired"),
    *("--max-arcs", "--max-ids", "--max-markets", "--max-id-length"),
    *("commit refused as conflict", "arcs refused as invalid", "location refused as invalid"),
    *("forbid refused as limit", "location refused as limit"),
    *("locations", "locations refused as invalid", "locations refused as limit"),
    *("just in time", "on a network", "market refused as invalid", "agent refused as invalid"),
    *("picked_up", "picked_up refused as conflict", "another cycle", "pooled"),
    *("traffic", "traffic refused as limit", "in traffic"),
)


def test_restores_and_refusals_leave_no_trace():
    seen = simulate_all(range(24), 40)
    assert [thing for thing in EXPECTED if not seen[thing]] == []


def test_a_restore_recounts_a_pair_whose_agent_moved_while_the_two_were_parted():
    assert simulate(1164, 143, stored_format=2)["restores"] == 24


@pytest.mark.parametrize(
    ("entry_type", "field"),
    [
        (_format.Rows, "stamps"),
        (_format.Nodes, "locations"),
        (_format.Nodes, "skills"),
        (_format.Nodes, "attributes"),
        (_format.Nodes, "stops"),
        (_format.Step, "just_in_time"),
        (_format.Step, "tables"),
        (_format.Nodes, "traffic"),
        (_format.Step, "traffic"),
    ],
)
def test_the_simulation_notices_what_a_restore_loses(monkeypatch, entry_type, field):
    def decode_with_a_loss(entry, decode=_loading.decode):
        stored = decode(entry)
        if field == "traffic" and isinstance(stored, entry_type):
            stored.traffic = {}
        elif entry_type is _format.Nodes and isinstance(stored, entry_type):
            stored.tables.pop(field, None)
        elif isinstance(stored, entry_type):
            setattr(stored, field, bytearray(len(stored.stamps) if field == "stamps" else 0))
        return stored

    monkeypatch.setattr(_loading, "decode", decode_with_a_loss)
    with pytest.raises(AssertionError, match="restored"):
        for seed in range(6):
            simulate(seed, 40, routes=field in ("stops", "tables"))


def test_solving_afresh_from_coarse_to_fine_leaves_no_trace(monkeypatch):
    """Only large markets do so, and only now and then, unless they are made to."""
    tune(monkeypatch, coarsest=1, least_twins=2, patience_scans_per_vertex=0)
    tune(monkeypatch, least_batch=2, largest_batch=2, least_batch_hubs=0)
    made, solve = [], _optimising._solve_from_coarse_to_fine
    monkeypatch.setattr(_optimising, "_solve_from_coarse_to_fine", lambda *both: made.append(solve(*both)))
    simulate_all(range(8), 40)
    assert len(made) > 100


@pytest.mark.parametrize("are_true", [True, False], ids=["true", "nonsense"])
def test_stored_potentials_leave_no_trace(monkeypatch, are_true):
    """Only large markets journal them, unless they are made to."""
    monkeypatch.setattr(_saving, "_LEAST_HINTED", 0)
    if not are_true:
        rng = np.random.default_rng(0)
        monkeypatch.setattr(_saving, "_surpluses", lambda vertices: nonsense(rng, len(vertices)))
    assert simulate_all(range(6), 40)["restores"] > 30
