"""Changes the solver's thresholds for one test, and reads how often its shortcuts ran."""

from dataclasses import replace

from matchstream.solver.core import Store


def tune(monkeypatch, store=None, **changes):
    """For the stores that are made from now on, or for this one."""
    if store is None:
        monkeypatch.setattr(Store, "default_tuning", replace(Store.default_tuning, **changes))
    else:
        store.tuning = replace(store.tuning, **changes)
        store.graph.put("tuning", store.tuning.record)


def uses(solver, shortcut):
    return solver._store.uses(shortcut)
