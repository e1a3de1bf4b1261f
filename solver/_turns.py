"""Lets threads take turns at one solver. Kernels run without the GIL, so two at once could corrupt memory."""

import contextvars
import threading
import warnings
from dataclasses import dataclass, field

from ._traffic import LiveTraffic
from .core import Trial
from .jit import Array

_PATIENCE_SECONDS = 30


@dataclass(eq=False)
class _Token:
    is_open: bool = True


# A context is passed on to whatever `asyncio.to_thread` runs, which is then inside the trial too.
_entered: contextvars.ContextVar[tuple[_Token, ...]] = contextvars.ContextVar("trials", default=())


@dataclass(eq=False)
class OpenTrial:
    trial: Trial
    traffic: LiveTraffic
    new_slots: list[Array] = field(default_factory=list)
    thread: int = field(default_factory=threading.get_ident)
    token: _Token = field(default_factory=_Token)


class Turns:
    """A trial is one long turn: what another thread changed meanwhile would be undone with it."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.trials: list[OpenTrial] = []
        self._trial_ended = threading.Condition(self.lock)

    def wait_for_trials(self) -> None:
        """With the lock held."""
        if not self.trials or self.trials[-1].thread == threading.get_ident():
            return
        while not self._trial_ended.wait_for(self._is_my_turn, _PATIENCE_SECONDS):
            advice = "if that trial is waiting for this call, run the call in the trial's thread or context"
            warnings.warn(f"this call is waiting for another thread's trial() to end; {advice}", stacklevel=4)

    def _is_my_turn(self) -> bool:
        last = self.trials[-1] if self.trials else None
        return last is None or last.thread == threading.get_ident() or last.token in _entered.get()

    def enter(self, trial: Trial, traffic: LiveTraffic) -> OpenTrial:
        self.trials.append(entered := OpenTrial(trial, traffic))
        _entered.set((*(token for token in _entered.get() if token.is_open), entered.token))
        return entered

    def leave(self) -> OpenTrial:
        left = self.trials.pop()
        # The collector may end an abandoned trial in the midst of any `ContextVar.set`. A second one from
        # here would then crash Python 3.11, so the next `enter` drops the token.
        left.token.is_open = False
        self._trial_ended.notify_all()
        return left
