"""Ids and file names come from other people, and must not act on the terminal that shows them."""

import json

import pytest

NAME = "x\x1b]0;title\x07\x9b2J\x7f\r\u202eé"
EVENTS = "".join(
    json.dumps(raw | {"market": NAME}) + "\n"
    for raw in (
        {"type": "agent", "id": NAME, NAME: 1},
        {"type": "task", "id": NAME},
        {"type": "arc", "agent": NAME, "task": NAME, "cost": 1},
        {"type": "commit", "agent": NAME, "task": NAME * 2},
        {"type": NAME},
    )
)


def is_harmless(text):
    return text.replace("\n", "").removeprefix("\ufeff").isprintable()


@pytest.mark.parametrize("options", [[], ["--csv"], ["--explain-task", NAME]])
def test_solve(solve, options):
    outcome = solve(*options, **{NAME: EVENTS})
    assert (outcome.status, "title" in outcome.out, "title" in outcome.err) == (3, True, True)
    assert is_harmless(outcome.out) and is_harmless(outcome.err)


def test_json_keeps_the_ids_for_programs(solve, replay):
    outcome = replay(EVENTS)
    assert is_harmless(outcome.out)
    assert outcome.plans == [{NAME: NAME}]
    assert json.loads(solve("--explain-task", NAME, events=EVENTS).out)["partner"] == NAME


def test_notes_and_errors(solve):
    for outcome in (solve(**{NAME: ",north,south\nann,1,4\nbob,2,9\n"}), solve(f"no {NAME}")):
        assert "title" in outcome.err and is_harmless(outcome.err)
