"""The six topics."""

import re
from dataclasses import astuple, dataclass, fields
from typing import Self

from ._errors import ClusterError

_LEGAL_NAME = re.compile(r"(?!\.\.?$)[A-Za-z0-9._-]{1,249}")

STORED_FORMATS = (1, 2, 3, 4)
"""This version reads the state topic in these formats, and writes the last."""


@dataclass(frozen=True)
class TopicNames:
    """The three inputs may be one topic. Every other topic must stand alone."""

    agents: str
    tasks: str
    arcs: str
    assignments: str
    dead_letters: str
    state: str

    def __post_init__(self) -> None:
        names = astuple(self)
        for name in names:
            if not _LEGAL_NAME.fullmatch(name):
                raise ClusterError(
                    f"{name!r} is not a legal topic name. Use up to 249 letters, digits, '.', '_' and '-'."
                )
        for name in (self.assignments, self.dead_letters, self.state):
            if names.count(name) > 1:
                raise ClusterError(f"The topic {name} is given two roles. Only the inputs can share a topic.")

    @classmethod
    def with_prefix(cls, prefix: str = "matchstream", **names: str | None) -> Self:
        """The default names under `prefix`, except for those given."""
        defaults = {field.name: f"{prefix}.{field.name.replace('_', '-')}" for field in fields(cls)}
        return cls(**defaults | {role: name for role, name in names.items() if name})

    @property
    def inputs(self) -> tuple[str, ...]:
        """The distinct input topics. A topic's position here is its rank among events of equal `ts`."""
        return tuple(dict.fromkeys((self.agents, self.tasks, self.arcs)))
