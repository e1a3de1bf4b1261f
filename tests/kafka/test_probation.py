"""When a partition's markets are rehearsed, without a broker."""

import pytest

from matchstream.worker.kafka._cycle.probation import Probation
from matchstream.worker.kafka._state.held import Attempt

END = [5, 0, 0]


@pytest.mark.parametrize(
    ("last", "died", "deaths"),
    [
        (None, True, 1),
        (Attempt("old", 1), False, 1),
        (Attempt("old", 1), True, 2),
        (Attempt("old", 2), False, 2),
    ],
)
def test_only_deaths_count_and_the_second_puts_all_markets_rehearsing(last, died, deaths):
    probation = Probation("new", last, died)
    assert (probation.attempt, probation.suspects_all) == (Attempt("new", deaths), deaths == 2)


def test_an_attempt_ends_once_its_held_markets_have_caught_up():
    probation = Probation("w", Attempt("old", 1), died=True)
    probation.after_cycle(END, behind=False, had_input=True, held={"slow": [4, 0, 0]})
    assert probation.attempt and not probation.suspects_all

    probation.after_cycle([9, 0, 0], False, True, {"slow": END, "newer": None})
    assert probation.attempt is None


def test_a_long_backlog_does_not_make_a_long_probation():
    probation = Probation("w", None, died=False)
    for had_input in (False, True, True, False, True, True):
        assert probation.attempt is not None
        probation.after_cycle(END, behind=True, had_input=had_input, held={})
    assert probation.attempt is None
