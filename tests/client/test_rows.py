import numpy as np
import pytest

from matchstream.schemas import Arcs
from matchstream.worker.client._rows import rows


def test_columns_become_one_row_for_each_agent_and_the_later_duplicate_wins():
    assert rows(np.array([1, 2, 1, 1]), ["x", "x", "y", "x"], np.float32([1, 2, 3, 4.5]), None) == [
        Arcs(agent=1, costs={"x": 4.5, "y": 3.0}),
        Arcs(agent=2, costs={"x": 2.0}),
    ]


def test_a_matrix_can_replace_either_side():
    agents, tasks, matrix = np.array(["a", "b"])[:, None], np.arange(2), [[1, 2], [3, np.inf]]
    assert rows(agents, tasks, matrix, "agent") == [
        Arcs(agent="a", costs={0: 1, 1: 2}, replace=True),
        Arcs(agent="b", costs={0: 3, 1: np.inf}, replace=True),
    ]
    assert rows(agents, tasks, matrix, "task") == [
        Arcs(task=0, costs={"a": 1, "b": 3}, replace=True),
        Arcs(task=1, costs={"a": 2, "b": np.inf}, replace=True),
    ]


def test_one_task_with_many_agents_is_one_event():
    assert rows([1, 2], "t", 5, None) == [Arcs(task="t", costs={1: 5, 2: 5})]


def test_replacing_with_nothing_still_clears_the_row():
    assert rows("a", [], [], "agent") == [Arcs(agent="a", costs={}, replace=True)]


def test_an_id_given_as_number_and_as_text_does_not_replace_itself():
    agents = np.array([7, "7"], dtype=object)
    assert rows(agents, ["x", "y"], 1, "agent") == [Arcs(agent="7", costs={"x": 1, "y": 1}, replace=True)]


@pytest.mark.parametrize("costs", [[1, None], np.ma.masked_invalid([1, np.nan])])
def test_none_and_masked_costs_forbid_the_pair(costs):
    assert rows("a", ["x", "y"], costs, None) == [Arcs(agent="a", costs={"x": 1, "y": None})]


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        (([1], [1], [np.nan], None), ValueError, "NaN"),
        (([1.0], [1], [1], None), TypeError, "agents must be integers or text"),
        (([1], [True], [1], None), TypeError, "tasks must be integers or text"),
        (([1], ["a", None], [1], None), TypeError, "tasks must be integers or text"),
        (([1, 2], [1, 2, 3], 1, None), ValueError, "do not broadcast"),
        (([1, 2], [1, 2], np.eye(2), None), ValueError, r"agents\[:, None\]"),
        (([1], [1], [1], True), ValueError, "replace must be"),
    ],
)
def test_bad_arrays_are_refused(arguments, error, words):
    with pytest.raises(error, match=words):
        rows(*arguments)
