"""A record's headers, such as a schema's id, go wherever the worker sends it."""

import pytest

from .rig import pair, unpack

HEADERS = [("apicurio.value.globalId", bytes(8)), ("empty", None), ("twice", b"1"), ("twice", b"2")]


def letters_of(rig, market):
    letters = [(unpack(record.value()), record.headers()) for record in rig.records(rig.names.dead_letters)]
    return [(letter["truncated"], headers) for letter, headers in letters if letter["key"] == market.encode()]


def test_a_forwarded_record_keeps_them_and_names_one_origin(shared):
    home = shared.home("stray")
    copied = ("matchstream.origin", b"of another cluster")
    shared.send(pair(1), "stray", partition=(home + 1) % shared.partitions, headers=[*HEADERS, copied])

    assert shared.settle()["stray"].agents == {"t-1": "a-1"}
    [record] = [r for r in shared.records(shared.names.arcs, partitions=[home]) if r.key() == b"stray"]
    *own, origin = record.headers()
    assert own == HEADERS and origin[0] == copied[0] and origin != copied


@pytest.mark.parametrize("away", [0, 1])
def test_a_dead_letter_keeps_them(shared, away):
    market = f"bad-{away}"
    shared.send(b"nonsense", market, partition=(shared.home(market) + away) % 3, headers=HEADERS)
    shared.settle()

    assert letters_of(shared, market) == [(False, HEADERS)]


def test_headers_that_do_not_fit_are_left_out_of_a_letter_and_count_against_forwarding(make_rig):
    rig = make_rig(partitions=2)
    rig.configure(rig.names.dead_letters, "max.message.bytes", "65536")
    rig.start()
    large = [("large", bytes(10_000))]

    rig.send([{"type": "unknown"}] * 2, "twice-bad", headers=large)
    rig.send(pair(1), "stray", partition=1 - rig.home("stray"), headers=large * 10)
    rig.settle()

    assert letters_of(rig, "twice-bad") == [(False, large), (True, None)]
    assert letters_of(rig, "stray") == [(True, None)]
