"""Labels the nodes from the top down. A node's hubs are among those of the nodes just above it."""

from matchstream.solver.core.roads import FAR, AdjacencyArray, listed
from matchstream.solver.jit import Array, helper, kernel, window


@helper
def _label(
    up: AdjacencyArray, own: AdjacencyArray, opposite: AdjacencyArray, node: int, times: Array, hubs: Array
) -> None:
    count = 0
    for arc in listed(up, node):
        for entry in listed(own, arc.other):
            hubs[count] = entry.other
            count += times[entry.other] == FAR
            times[entry.other] = min(times[entry.other], arc.time + entry.time)
    end = own.starts[node]
    own.arcs[end].other, own.arcs[end].time = node, 0
    end += 1
    for hub in window(hubs, 0, count):
        # Only the highest node of all the quickest routes between two nodes need be their common hub.
        time, is_needed, label = times[hub], True, listed(opposite, hub)
        for higher in window(label, 1, len(label) - 1):
            if times[higher.other] + higher.time <= time:
                is_needed = False
                break
        if is_needed:
            own.arcs[end].other, own.arcs[end].time = hub, time
            end += 1
    own.starts[node + 1] = end
    for hub in window(hubs, 0, count):
        times[hub] = FAR


@kernel
def label_nodes(
    up: tuple[AdjacencyArray, AdjacencyArray],
    labels: tuple[AdjacencyArray, AdjacencyArray],
    first: int,
    end: int,
    times: Array,
    hubs: Array,
) -> int:
    """Returns the first node that it has not labelled, which is `end` unless the lists are full.

    `times` are FAR before and after. Each label starts with its own node.
    """
    for node in range(first, end):
        for direction in range(2):
            most = 1
            for arc in listed(up[direction], node):
                most += len(listed(labels[direction], arc.other))
            if labels[direction].starts[node] + min(most, node + 1) > len(labels[direction].arcs):
                return node
        for direction in range(2):
            _label(up[direction], labels[direction], labels[1 - direction], node, times, hubs)
    return end
