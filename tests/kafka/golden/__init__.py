"""Each fixture is one MessagePack array of the records of a state partition. Never write one again."""

from pathlib import Path

import msgpack

from matchstream.worker.cluster import TopicNames
from matchstream.worker.engine import EngineSettings
from matchstream.worker.kafka._state.envelope import Identity
from matchstream.worker.kafka._state.journal import Replay

NOW = 1_800_000_000_000
"""The time up to which they reach."""


def restored(format, **settings):
    identity = Identity("matchstream", 0, 1, TopicNames.with_prefix().inputs, 1e-6, False)
    replay = Replay(identity, EngineSettings(**settings))
    records = msgpack.unpackb(Path(__file__).with_name(f"format-{format}.msgpack").read_bytes())
    for offset, record in enumerate(records):
        assert int.from_bytes(record[4:6]) == format
        replay.add(offset, record)
    replay.finish()
    return replay


def changes_of_cycle(state, market, events, next_seq, ts=NOW + 1, clock=NOW + 1):
    for event in events:
        state.engine.submit(event, market, ts, 0, None)
    diffs = [diff for diff in state.engine.cycle(clock).diffs if diff.market == market]
    assert [diff.seq for diff in diffs] in ([], [next_seq])
    return {each.task: (each.agent, each.cost, each.state) for diff in diffs for each in diff.changes}
