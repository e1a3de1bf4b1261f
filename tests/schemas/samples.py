"""Events and outputs that several test modules use."""

import json

import msgpack
from hypothesis import settings
from hypothesis import strategies as st

from matchstream import schemas as s

NOW = 1_766_219_400_000
NOW_ISO = "2025-12-20T08:30:00Z"
FORMATS = ["json", "msgpack"]
PACK = {"json": lambda value: json.dumps(value).encode(), "msgpack": msgpack.packb}

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)

ids = st.text(max_size=4) | st.integers(-(2**63), 2**63 - 1)
times = st.none() | st.floats(0, 1e9, exclude_max=True) | st.floats(1e11, 1e14, exclude_min=True)
costs = st.none() | st.floats(allow_nan=False)
rows = st.dictionaries(st.text(max_size=3), costs, max_size=3)
finite = st.floats(allow_nan=False, allow_infinity=False)
skills = st.none() | st.lists(st.text(max_size=3), max_size=2)
amounts = st.none() | st.floats(0, 1e9)
speeds = st.none() | st.floats(1e-9, 1e9)
edges = st.lists(st.tuples(ids, ids, amounts), max_size=2)
rings = st.lists(st.lists(st.floats(-1e9, 1e9), min_size=2, max_size=3), min_size=3, max_size=4)
areas = st.fixed_dictionaries(
    {"type": st.just("Polygon"), "coordinates": st.lists(rings, min_size=1, max_size=2)}
)
common = {"ts": times, "market": st.none() | ids}
events = st.one_of(
    st.builds(
        s.Agent, ids, times, times, st.none() | st.integers(0, 2**31 - 1), skills, speeds, times, **common
    ),
    st.builds(
        s.Task, ids, costs, times, skills, times, times, amounts, amounts, st.none() | st.booleans(), **common
    ),
    st.builds(s.AgentRemoved, ids, **common),
    st.builds(s.TaskRemoved, ids, **common),
    st.builds(s.Arc, ids, ids, costs, **common),
    st.builds(s.Arcs, rows, agent=ids, replace=st.none() | st.booleans(), **common),
    st.builds(s.Arcs, rows, task=ids, **common),
    st.builds(s.Location, agent=ids, lat=st.floats(-90, 90), lon=st.floats(-180, 180), **common).filter(
        lambda location: location.lat or location.lon
    ),
    st.builds(s.Location, task=ids, x=finite, y=finite, extra=st.none() | finite, **common),
    st.builds(s.Location, task=ids, **common),
    st.builds(s.Forbid, ids, ids, **common),
    st.builds(
        s.Market,
        st.none() | st.floats(0),
        speeds,
        amounts,
        st.none() | st.integers(1, 2**31 - 1),
        st.none() | st.text(max_size=3),
        **common,
    ),
    st.builds(s.Traffic, ids, st.none() | edges, expires_at=times, **common),
    st.builds(s.Traffic, ids, area=areas, factor=st.floats(1e-9, 1e9), **common),
    st.builds(s.Traffic, ids, st.none() | edges, areas, closed=st.just(True), **common),
    st.builds(s.Sync, **common),
    st.builds(s.Commit, ids, ids, **common),
    st.builds(s.Release, ids, **common),
    st.builds(s.Resync, **common),
    st.builds(s.Flush, **common),
)
awkward_values = (
    st.sampled_from(["", "x", "12", "NaN", "1e999", NOW_ISO, "2025-12-20", "agent", "arcs"])
    | st.sampled_from([-1, 7.5, 1e9, 1e11, 1e15, NOW, 2**64 - 1, float("inf"), float("nan")])
    | st.sampled_from([None, True, [], [[1]], {}, {"a": "b"}, {"a": {"b": 1}}])
)
field_names = st.sampled_from(
    "type v ts market id agent task cost costs replace penalty decide_by decideBy ID expires_at note "  # noqa: SIM905
    "lat lon x y extra reach speed switch_cost max_tasks skills requires speed_factor finish_by "
    "ready_at arrive_by duration delay_cost just_in_time time_step network edges area factor closed".split()
)


@st.composite
def mutated_events(draw):
    """An event's map with a field or two changed, added or dropped."""
    raw = msgpack.unpackb(s.encode_events(draw(events)))
    for name in draw(st.lists(field_names | st.sampled_from(sorted(raw)), min_size=1, max_size=2)):
        if draw(st.integers(0, 3)):
            raw[name] = draw(awkward_values)
        else:
            raw.pop(name, None)
    return raw


def decode(record):
    return list(s.decode_record(record, lambda name: None))


def chain_diff(length, regions=1, id_width=1):
    """`regions` chains of `length` reassignments each."""
    changes, groups = [], []
    for region in range(regions):
        agents = [f"a{region}é{i:0{id_width}}" for i in range(length)]
        tasks = [f't{region}"{i:0{id_width}}' for i in range(length)]
        changes += [
            s.Change(tasks[i], agents[i], agents[i - 1], i / 4, "tentative", region) for i in range(length)
        ]
        groups.append(s.Region(region, agents, tasks, s.Cause(agents[::2], tasks[:1])))
    return s.Diff(
        market="nyc",
        seq=12,
        ts=NOW,
        changes=changes,
        regions=groups,
        total_cost=4.5,
        assigned=len(changes),
        unassigned=0,
        stats=s.Stats(3, 2, 1, 1, 3, 14),
        offsets={"matchstream.tasks": 1042},
    )


def dead_letter(**fields):
    return s.DeadLetter(code="invalid", reason="why", topic="arcs", partition=2, offset=41, **fields)
