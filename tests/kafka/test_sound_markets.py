"""However often workers die, a market whose input is not the cause never needs an operator."""

import pytest

from tests.support import wait_until

from .planted import BAD_RELEASE, TRAP
from .rig import pair

HELD = "matchstream_held_markets"
REHEARSING = "workers keep dying, so markets are rehearsed"


def nobody_was_blamed(rig):
    return not any(worker.logged("market set aside") for worker in rig.workers)


def test_a_release_that_fails_in_every_solve_blames_itself_and_is_not_ready(rig):
    markets = [f"m{number}" for number in range(20)]
    for market in markets:
        rig.queue(pair("p"), market)
    rig.flush()

    worker = rig.launch("--http", "0", env=BAD_RELEASE)

    assert "trivial market" in worker.wait_for("partition stopped")["cause"]
    assert worker.get("/readyz")[0] == 503
    rig.start()
    assert all(rig.wait_for_pair("p", market) for market in markets) and nobody_was_blamed(rig)


@pytest.mark.slow
def test_kills_during_a_long_solve_blame_nobody_and_its_rehearsal_holds_up_no_neighbour(rig, traps):
    traps.set("slow", "slow")
    rig.send([TRAP, *pair("p")], "slow")
    for turn in range(4):
        worker = rig.start("--http", "0", env=traps.env)
        rig.send(pair(turn), "near")
        rig.wait_for_pair(turn, "near")
        if turn < 3:
            worker.child.kill()
    assert "market 'slow' has been rehearsing" in worker.get("/readyz")[1]

    traps.clear("slow")

    assert rig.wait_for_pair("p", "slow") and nobody_was_blamed(rig)


@pytest.mark.slow
def test_thousands_of_markets_are_cleared_without_a_transaction_for_each(rig, traps):
    count = 3000
    traps.set("slow", "slow")
    rig.queue(TRAP, "slow")
    for number in range(count):
        rig.queue(pair("p"), f"m{number}")
    rig.flush()
    worker = rig.start(env=traps.env)
    rig.wait_for_pair("p", f"m{count - 1}")
    worker.child.kill()
    traps.clear("slow")
    before = rig.offset(rig.names.state)

    worker = rig.start("--http", "0")

    wait_until(lambda: worker.metric(HELD) == 0, "every market to be released")
    assert worker.logged(REHEARSING) and nobody_was_blamed(rig)
    transactions = (rig.offset(rig.names.state) - before) // 2  # Each has a frame and a marker.
    assert transactions < count / 5
