"""Shares the partitions out in ranges, but gives none to a worker that has said it cannot run it."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import msgspec
from aiokafka.coordinator.assignors.range import RangePartitionAssignor
from aiokafka.coordinator.protocol import ConsumerProtocolMemberAssignment, ConsumerProtocolMemberMetadata


class Assignor(RangePartitionAssignor):  # type: ignore[misc]
    """It keeps the name `range`, which all the members of a group must share."""

    def __init__(self, declined: Collection[int]) -> None:
        self._declined = declined

    def metadata(self, topics: Iterable[str]) -> Any:
        return ConsumerProtocolMemberMetadata(
            self.version, list(topics), msgspec.json.encode(sorted(self._declined))
        )

    def assign(self, cluster: Any, members: Mapping[str, Any]) -> dict[str, Any]:
        ranges = super().assign(cluster, members)
        owned = {
            name: {number for _, some in its.assignment for number in some} for name, its in ranges.items()
        }
        declined = {name: msgspec.json.decode(its.user_data or b"[]") for name, its in members.items()}
        if not pass_on(owned, declined):
            return dict(ranges)
        return {
            name: ConsumerProtocolMemberAssignment(
                self.version, [(topic, sorted(owned[name])) for topic in its.subscription], b""
            )
            for name, its in members.items()
        }


def pass_on(owned: Mapping[str, set[int]], declined: Mapping[str, Collection[int]]) -> bool:
    """Move each declined partition to the willing member with the fewest, if any. True if any moved."""
    moved = False
    for member, numbers in owned.items():
        for number in sorted(numbers.intersection(declined[member])):
            if willing := [other for other in owned if number not in declined[other]]:
                numbers.remove(number)
                owned[min(willing, key=lambda other: len(owned[other]))].add(number)
                moved = True
    return moved
