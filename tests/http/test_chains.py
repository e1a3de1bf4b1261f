from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from matchstream.schemas import Change
from matchstream.worker.chains import in_chain_order, split_into_chains

AGENT = st.sampled_from([None, "", "a", "b", "c"])


def changes(*moves):
    return [
        Change(f"t{n}", agent, previous, 1.0, "tentative", 0) for n, (previous, agent) in enumerate(moves)
    ]


def tasks(chains):
    return [" ".join(link.task for link in chain) for chain in chains]


@given(st.lists(st.tuples(AGENT, AGENT), max_size=14))
def test_every_change_is_in_exactly_one_unbroken_chain(moves):
    region = changes(*moves)

    chains = split_into_chains(region)

    assert sorted(link.task for link in in_chain_order(region)) == sorted(change.task for change in region)
    for chain in chains:
        assert all(link.agent == following.previous is not None for link, following in pairwise(chain))
    paths = [chain for chain in chains if chain[0].previous != chain[-1].agent]
    could_be_joined = {path[0].previous for path in paths} & {path[-1].agent for path in paths}
    assert could_be_joined <= {None}


def test_an_agent_that_leaves_with_two_tasks_starts_two_chains():
    assert tasks(split_into_chains(changes(("b", "d"), ("a", "b"), ("a", "c")))) == ["t1 t0", "t2"]


def test_a_commitment_stands_apart_from_the_moves_of_its_agent():
    assert tasks(split_into_chains(changes(("a", "a"), (None, "a"), ("a", "b")))) == ["t1 t2", "t0"]
