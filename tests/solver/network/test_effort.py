"""The work of preparing a network, counted in the arcs that its searches read."""

import numpy as np
import pytest

from matchstream.solver.network._kernels import contraction

from .towns import read_rows


@pytest.fixture
def work(monkeypatch, tmp_path):
    monkeypatch.setenv("MATCHSTREAM_NETWORK_CACHE", str(tmp_path))
    counts, contract = [], contraction.contract

    def counting(overlay):
        outcome = contract(overlay)
        counts.append(int(overlay.state[0]["work"]))
        return outcome

    monkeypatch.setattr(contraction, "contract", counting)
    return counts


def test_a_chain_of_edges_that_take_no_time_takes_linear_work(work):
    def prepare(nodes):
        work.clear()
        read_rows([(x + way, 0, x + 1 - way, 0, 0) for x in range(nodes) for way in (0, 1)])
        return sum(work)

    assert prepare(6000) < 4 * prepare(2000)


def test_a_random_graph_is_refused_early(work):
    rng = np.random.default_rng(0)
    ends = rng.random((5000, 2))[rng.integers(0, 5000, (30_000, 2))].reshape(-1, 4)
    with pytest.raises(ValueError, match="too tangled for streets"):
        read_rows(np.column_stack((ends, rng.uniform(1, 100, len(ends)))))
    assert sum(work) < 5e8
