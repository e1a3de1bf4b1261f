"""Takes a tiny market through everything, so that no real cycle waits for the compiler."""

from matchstream.schemas import Agent, Arc, Task

from ._engine import Engine
from ._settings import EngineSettings


def warm_up() -> None:
    """Compile every kernel that the engine uses, or load it from the cache."""
    settings = EngineSettings(background_intervals=True)
    engine, restored = Engine[None](settings, journal=True), Engine[None](settings)
    for event in (Agent(id="a"), Task(id="t"), Arc(agent="a", task="t", cost=1)):
        engine.submit(event, "market", 0, 0, None)
    engine.cycle(0)
    engine.idle()
    engine.explain("market", "task", "t")
    entries = list(engine.snapshot())
    engine.submit(Task(id="u"), "market", 0, 0, None)
    for entry in entries + engine.cycle(0).journal:
        restored.load(entry)
    restored.finish_restore()
