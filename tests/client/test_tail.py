import re

import msgpack
import pytest
from msgspec.structs import replace

from matchstream.schemas import DeadLetter, Route, Stop, decode_dead_letter, decode_diff, encode_dead_letter
from matchstream.worker.cli._display import dead_letter_lines, diff_lines
from tests.support import run_matchstream, wait_for_output

from .diffs import change, diff, route
from .kafka import produce, publish
from .terminal import run_on_terminal

HOSTILE_ID = "[red]x\x1b]0;title\x07\n\u202e:smile:"


def letter(value, key=b"nyc"):
    return DeadLetter(code="invalid", reason="why", topic="in", partition=1, offset=2, key=key, value=value)


def tail(*arguments, env):
    done = run_matchstream("tail", *arguments, env=env)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.encode().splitlines()


@pytest.mark.parametrize(
    ("stop", "shown"),
    [(["--until-end"], 2), (["--count", 1], 1), (["--from-end", "--until-idle", "200ms"], 0)],
)
async def test_whole_diffs_are_json_lines_off_a_terminal(bootstrap_servers, topics, env, stop, shown):
    diffs = [diff(1, *(change(f"t{n}", f"ä{n}") for n in range(100))), diff(2)]
    await publish(bootstrap_servers, topics, diff(1, market="sf"), *diffs)
    assert list(map(decode_diff, tail("--market", "nyc", *stop, env=env))) == diffs[:shown]


async def test_each_diff_is_printed_as_it_comes(bootstrap_servers, topics, env, spawn):
    child = spawn("tail", env=env)
    for seq in (1, 2):
        await publish(bootstrap_servers, topics, diff(seq))
        wait_for_output(child, f'"seq":{seq}')


async def test_dead_letters_can_be_read_by_market(bootstrap_servers, topics, env):
    letters = [letter(b"\xff"), letter(b"other", key=b"sf")]
    await produce(bootstrap_servers, topics.dead_letters, b"any", *map(encode_dead_letter, letters))
    lines = tail("--dead-letters", "--until-end", "--market", "nyc", env=env)
    assert list(map(decode_dead_letter, lines)) == letters[:1]


async def test_on_a_terminal_ids_are_shown_and_never_obeyed(bootstrap_servers, topics, env):
    await publish(bootstrap_servers, topics, diff(1, change(HOSTILE_ID, HOSTILE_ID), market=HOSTILE_ID))
    shown = re.sub(r"\x1b\[[\d;]*m", "", run_on_terminal("tail", "--until-end", env=env))
    assert shown.count(r"[red]x\x1b]0;title\x07\n\u202e:smile:") == 3
    assert [line.isprintable() for line in shown.splitlines()] == [True, True]


async def test_json_escapes_controls_and_keeps_the_ids(bootstrap_servers, topics, env):
    await publish(bootstrap_servers, topics, diff(1, change(HOSTILE_ID, "\x9b2J")))
    [line] = tail("--until-end", env=env)
    assert line.decode().strip().isprintable()
    assert [(each.task, each.agent) for each in decode_diff(line).changes] == [(HOSTILE_ID, "\x9b2J")]


async def test_text_shows_a_run_of_equal_empty_diffs_once(bootstrap_servers, topics, env):
    diffs = [diff(1), diff(2), diff(3, full=True), diff(4), diff(5), diff(6, change("t", "a"))]
    await publish(
        bootstrap_servers, topics, *(replace(each, total_cost=0) for each in diffs), diff(7), diff(8)
    )
    shown = b"".join(tail("--until-end", "--display", "text", env=env)).decode()
    assert re.findall(r"#(\d)", shown) == list("134678")


async def test_text_shows_each_diff_that_changes_only_a_route(bootstrap_servers, topics, env):
    stops = [Stop("t", "pickup", 1766188860400), Stop(HOSTILE_ID, "dropoff", None)]
    diffs = [diff(1), diff(2, routes=[Route("cab", stops)]), diff(3, routes=[route("cab")])]
    await publish(bootstrap_servers, topics, *(replace(each, total_cost=0) for each in diffs))
    assert tail("--until-end", "--display", "text", env=env | {"TZ": "UTC"})[2::2] == [
        rb"    route of cab: pick up t 00:01:00, drop off [red]x\x1b]0;title\x07\n\u202e:smile:",
        b"    route of cab: no stops",
    ]


def test_regions_are_drawn_as_chains_with_their_causes_starred():
    changes = [
        change("t1", "a2", "a1", cost=3.5),
        change("t0", None, "a2"),
        change("t2", "a1"),
        change("t5", "a6", "a5", region=1),
        change("t6", "a5", "a6", region=1),
        change("t9", "a9", "a9", "committed", region=2),
    ]
    heading, *lines = (line.plain for line in diff_lines(diff(12, *changes, causes={"t2", "a5", "t9"})))
    assert heading.endswith("nyc #12  5 assigned, 0 unassigned, total cost 12")
    assert lines == [
        "  ┌ t2*: a1 at 1",
        "  │ t1: a1 → a2 at 3.5",
        "  └ t0: a2 → unassigned",
        "  ┌ t5: a5* → a6 at 1",
        "  └ t6: a6 → a5* at 1",
        "  ─ t9*: a9 at 1, committed",
    ]


def test_a_region_of_several_chains_shows_each_with_estimates_and_repeats_marked():
    changes = [
        change("t1", "van"),
        change("t2", "van"),
        change("t3", "b", "van"),
        replace(change("t4", "c", "van", cost=100 / 3), estimated=True),
        replace(change("t5", "d", "d", region=1), unchanged=True),
    ]
    assert [line.plain for line in diff_lines(diff(2, *changes, full=True))][1:] == [
        "  ┌ t1: van at 1",
        "  │ t3: van → b at 1",
        "  ├ t2: van at 1",
        "  └ t4: van → c at ~33.3333",
        "  ─ t5: d at 1 (unchanged)",
    ]


@pytest.mark.parametrize(
    ("value", "preview"),
    [
        (b'{"type":\x1b', r'{"type":\x1b'),
        (msgpack.packb({"type": "tsak"}), "{'type': 'tsak'}"),
        (b"\xc1", r"b'\xc1'"),
        (b"x" * 999, "x" * 300 + "…"),
    ],
)
def test_a_dead_letter_shows_its_source_reason_and_bytes(value, preview):
    lines = [line.plain for line in dead_letter_lines(letter(value))]
    assert lines == ["in partition 1 offset 2, key nyc  invalid", "  why", f"  {preview}"]
