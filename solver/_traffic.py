"""The traffic that a `Solver` has been given."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ._warnings import Warnings
from .core import Store
from .network import EdgeTimes, Network, area_times, as_rings, follow_traffic, named_times, split_edges


@dataclass(frozen=True)
class LiveTraffic:
    """It never changes, so a trial undoes traffic by going back to the one that it found."""

    network: Network | None
    by_id: Mapping[str, list[EdgeTimes]] = field(default_factory=dict)
    is_new: bool = False
    """The store has yet to get it. Many calls before one solve then cost one update."""

    def after(self, warnings: Warnings, **fields: Any) -> "LiveTraffic":
        """With the fields of one more `traffic` event."""
        from matchstream.schemas.traffic import read_traffic  # A solver without traffic needs no schemas.

        if self.network is None:
            raise ValueError("traffic changes a network's edges, so make the solver with Solver(network=...)")
        event, times = read_traffic(**fields), []
        if event.edges:
            times.append(named_times(self.network, *split_edges(event.edges)))
            if unknown := times[-1].unknown:
                found = (
                    f"the network lacks {unknown:,} of the {len(event.edges):,} edges, so they are skipped"
                )
                warnings.once("unknown edges", f"{found}; name adjacent nodes by their ids in its file")
        if event.area:
            times.append(area_times(self.network, as_rings(event.area), event.factor or math.inf))
            if not len(times[-1].rows):
                advice = "GeoJSON has the longitude before the latitude"
                warnings.once("empty area", f"an area touches no edge of the network; {advice}")
        by_id = {**self.by_id, str(event.id): times}
        if not times:
            del by_id[str(event.id)]
        return LiveTraffic(self.network, by_id, is_new=True)

    def handed_to(self, store: Store) -> "LiveTraffic":
        assert self.network is not None
        follow_traffic(store, self.network, [times for both in self.by_id.values() for times in both])
        return replace(self, is_new=False)
