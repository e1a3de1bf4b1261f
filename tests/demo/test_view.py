import io

import pytest
from rich.console import Console

from matchstream.schemas import Change
from matchstream.worker.demo import invented_demand
from matchstream.worker.demo._map import StreetMap
from matchstream.worker.demo._simulation import Simulation
from matchstream.worker.demo._view import _chain, _frame


def move(task, previous, agent):
    return Change(task, agent, previous, 1.0, "tentative" if agent else "unassigned", 0)


def test_a_chain_reads_in_the_order_in_which_cabs_change_hands():
    chain = [move("r3", "c2", None), move("r1", None, "c1"), move("r2", "c1", "c2")]
    assert _chain(chain).plain.strip() == "r1: none → c1   r2: c1 → c2   r3: c2 → unassigned"


def test_ids_of_other_producers_do_not_act_on_the_terminal():
    assert _chain([move("r\x1b", "c\x1b", "d\x1b")]).plain.strip() == r"r\x1b: c\x1b → d\x1b"


@pytest.mark.parametrize(("width", "height", "cabs"), [(80, 24, 50), (200, 60, 50), (80, 24, 1)])
def test_a_frame_fills_the_terminal_exactly(width, height, cabs):
    console = Console(file=io.StringIO(), width=width, height=height)
    simulation = Simulation(invented_demand(cabs, seed=1), speed=60, seed=1)
    simulation.fleet.advance(600)
    console.print(_frame(console, simulation, StreetMap(simulation.fleet), "http://127.0.0.1:12345/"))
    lines = console.file.getvalue().splitlines()
    assert len(lines) == height
    assert max(map(len, lines)) == width
    assert "http://127.0.0.1:12345/" in lines[0]
