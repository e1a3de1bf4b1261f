"""Takes tiny markets through everything, so that no real cycle waits for the compiler."""

from matchstream.schemas import Agent, Arc, Commit, Event, Location, Market, Task, Traffic
from matchstream.solver import network
from matchstream.solver.core import FEW_ENDS, Scale, Store, warm_up_levels
from matchstream.solver.jit import compiling_ahead

from ._engine import Engine
from ._ledger import Ledger
from ._settings import EngineSettings


@compiling_ahead()
def warm_up(networks: bool = True) -> None:
    """Compile every kernel that an engine uses, with or without networks, or load it from the cache."""
    tiny = {"tiny": network.warm_up()} if networks else {}
    settings = EngineSettings(background_intervals=True, networks=tiny)
    engine, restored = Engine[None](settings, journal=True), Engine[None](settings)
    engine.commit_wait_ms = 0
    markets: dict[str, list[Event]] = {
        "sent": [Arc(agent="a", task="t", cost=1)],
        "located": [Location(agent="a", x=0, y=0), Location(task="t", x=1, y=0), Task(id="t", duration=1)],
    }
    if networks:
        markets["streets"] = [Market(network="tiny"), Traffic("jam", [(0, 1, 2)]), *markets["located"]]
    markets["routes"] = [
        Agent(id="a", capacity=1),
        Task(id="t", just_in_time=True),
        Location(agent="a", x=0, y=0),
        Location(task="t", x=1, y=0, dropoff_x=0, dropoff_y=1),
    ]
    for market, events in markets.items():
        for event in (Agent(id="a"), Task(id="t"), *events):
            engine.submit(event, market, 0, 0, None)
    engine.cycle(0)
    warm_up_levels(Store(Scale(1, maximize=False)))
    while engine.idle():
        pass
    for market in markets:
        engine.explain(market, "task", "t")
        list(engine.margins(market))
    engine.agents("routes")
    entries = list(engine.snapshot())
    engine.submit(Task(id="t", just_in_time=True), "located", 0, 0, None)
    for number in range(FEW_ENDS):  # It then needs trees.
        engine.submit(Agent(id=number), "located", 0, 0, None)
    engine.submit(Commit(agent="a", task="u"), "sent", 0, 0, None)  # This has to wait.
    engine.submit(Task(id="u"), "sent", 0, 0, None)
    # The table of ids grows for this one, and then gives it back.
    engine.submit(Task(id="too long" * 100), "sent", 0, 0, None)
    for entry in entries + engine.cycle(0).journal:
        restored.load(entry)
    restored.finish_restore()
    restored.draw_on(Ledger(0))
    restored.submit(Task(id="no room"), "sent", 0, 0, None)
    restored.cycle(0)
