"""A request that its worker has given up on may still reach the broker, inside a later transaction."""

from contextlib import AsyncExitStack

import pytest

from matchstream.worker.cluster import ClusterError

from .faults import STEPS
from .proxied import proxy_for
from .rig import pair
from .test_transactions import new_writer, outbox, published


@pytest.mark.parametrize("fate", ["cut off", "reply lost", "undecided"])
@pytest.mark.parametrize("lost", STEPS)
async def test_a_writer_never_writes_again_after_a_request_whose_outcome_is_unknown(rig, lost, fate):
    async with AsyncExitStack() as stack:
        proxy = stack.enter_context(proxy_for(rig))
        first = await new_writer(rig, stack, proxy.bootstrap_servers)
        proxy.trap(lost, fate, after="Produce")

        with pytest.raises(ClusterError, match=f"outcome of {lost} is unknown"):
            await first.commit(outbox(rig, b"first"), [1, 1, 1], frame=1)

        second = await new_writer(rig, stack, proxy.bootstrap_servers)
        await second.commit(outbox(rig, b"second"), [2, 2, 2], frame=2)
        proxy.wait_for_trap(lost)

    was_committed = lost == "EndTxn" and fate != "cut off"
    assert published(rig) == [b"first"] * was_committed + [b"second"]
    assert len(rig.records(rig.names.state)) == 1 + was_committed


@pytest.mark.parametrize("fate", ["cut off", pytest.param("timed out", marks=pytest.mark.slow)])
def test_a_late_commit_does_not_tear_a_frame_of_many_records(rig, fate):
    rig.configure(rig.names.state, "max.message.bytes", "65536")
    with proxy_for(rig) as proxy:
        worker = rig.start("--bootstrap-servers", proxy.bootstrap_servers)
        proxy.trap("EndTxn", fate, after="Produce")
        rig.send(pair("first"))
        rig.settle()
        rig.send([event for number in range(2000) for event in pair(f"{number:050}")])
        proxy.wait_for_trap("EndTxn")

        assert (rig.settle()["m"].seq, len(rig.checker["m"].agents)) == (2, 2001)
        assert "outcome of EndTxn is unknown" in worker.wait_for("retrying")["cause"]
        assert worker.complaints() == []
