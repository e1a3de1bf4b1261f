"""How a deadly market is found, without a broker."""

from matchstream.worker.kafka._cycle.probation import Probation, Progress, take_over
from matchstream.worker.kafka._state.held import Attempt

END = [5, 0, 0]


def test_only_deaths_count_and_the_third_blames_the_market_on_trial():
    assert take_over("new", None, died=True) == (Attempt("new", 1), None)
    assert take_over("new", Attempt("old", 1), died=False) == (Attempt("new", 1), None)
    assert take_over("new", Attempt("old", 1), died=True) == (Attempt("new", 2), None)
    assert take_over("new", Attempt("old", 2, "m"), died=False) == (Attempt("new", 2), None)
    assert take_over("new", Attempt("old", 2, "m"), died=True) == (Attempt("new", 1), "m")


def test_an_ordinary_takeover_restrains_nobody_and_ends_once_its_slow_markets_have_caught_up():
    probation = Probation(Attempt("w", 1))
    probation.after_cycle(END, behind=False, had_input=True, held={"slow": Progress(1, [4, 0, 0])})
    assert (
        probation.attempt and probation.may_run("slow") and not (probation.holds_all or probation.needs_turn)
    )

    probation.after_cycle([9, 0, 0], False, True, {"slow": Progress(1, END), "newer": Progress(1, None)})
    assert probation.attempt is None


def test_a_long_backlog_does_not_make_a_long_probation():
    probation = Probation(Attempt("w", 1))
    for had_input in (False, True, True, False, True, True):
        assert probation.attempt is not None
        probation.after_cycle(END, behind=True, had_input=had_input, held={})
    assert probation.attempt is None


def test_after_two_deaths_each_market_runs_only_once_its_name_is_stored_and_the_smallest_first():
    probation, held = Probation(Attempt("w", 2)), {"large": Progress(9, None), "small": Progress(1, None)}

    def runnable():
        return [name for name in ("large", "small") if probation.may_run(name)]

    assert probation.holds_all and runnable() == []
    probation.after_cycle(END, False, True, held)
    assert probation.needs_turn and probation.attempt.market is None and runnable() == []

    probation.has_turn = True
    probation.after_cycle(END, False, False, held)
    assert probation.attempt.market == "small" and runnable() == []
    probation.stored = probation.attempt
    assert runnable() == ["small"]

    probation.after_cycle(END, False, False, held | {"small": Progress(1, END)})
    assert probation.attempt.market == "large" and runnable() == ["small"]
    probation.stored = probation.attempt
    probation.after_cycle(END, False, False, {})
    assert probation.attempt is None and probation.needs_turn
    probation.stored = None
    assert not probation.needs_turn
