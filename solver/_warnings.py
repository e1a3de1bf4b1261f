"""Warnings that one solver gives only once."""

import inspect
import warnings

SMALLER_COSTS = "use inf for forbidden pairs, or a coarser resolution"


class Warnings:
    def __init__(self) -> None:
        self._given: set[str] = set()

    def once(self, subject: str, message: str) -> None:
        """It points at the first caller outside this package."""
        if subject in self._given:
            return
        self._given.add(subject)
        frame, depth = inspect.currentframe(), 1
        while frame is not None and frame.f_globals.get("__package__") == __package__:
            frame, depth = frame.f_back, depth + 1
        warnings.warn(message, stacklevel=depth)
