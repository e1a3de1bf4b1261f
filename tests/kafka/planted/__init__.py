"""Faults that a test plants in its workers. A market meets one when it is solved with the agent `TRAP`."""

from pathlib import Path

PLANTED = Path(__file__).parent
TRAP = {"type": "agent", "id": "trap"}
BAD_RELEASE = {"PYTHONPATH": str(PLANTED), "PLANTED_BAD_RELEASE": "1"}
"""The environment of a worker that fails in every solve."""


class Traps:
    def __init__(self, folder):
        self._folder = folder
        self.env = {"PYTHONPATH": str(PLANTED), "PLANTED_IN": str(folder)}
        folder.mkdir()

    def set(self, market, fault):
        """`sitecustomize` has the faults."""
        (self._folder / "next").write_text(fault)
        (self._folder / "next").replace(self._folder / market)

    def clear(self, market):
        (self._folder / market).unlink()

    def sprung(self, market):
        """How often a fault has begun."""
        marks = self._folder / f"{market}.sprung"
        return len(marks.read_text()) if marks.exists() else 0
