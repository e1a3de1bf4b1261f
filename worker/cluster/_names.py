"""The six topics."""

from dataclasses import dataclass, fields
from typing import Self


@dataclass(frozen=True)
class TopicNames:
    agents: str
    tasks: str
    arcs: str
    assignments: str
    dead_letters: str
    state: str

    @classmethod
    def with_prefix(cls, prefix: str = "matchstream", **names: str | None) -> Self:
        """The default names under `prefix`, except for those given."""
        defaults = {field.name: f"{prefix}.{field.name.replace('_', '-')}" for field in fields(cls)}
        return cls(**defaults | {role: name for role, name in names.items() if name})

    @property
    def inputs(self) -> tuple[str, ...]:
        """The distinct input topics. A topic's position here is its rank among events of equal `ts`."""
        return tuple(dict.fromkeys((self.agents, self.tasks, self.arcs)))
