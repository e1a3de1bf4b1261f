"""Labels the nodes from the top down. A node's hubs are among those of the nodes just above it."""

from matchstream.solver.core.roads import FAR, Lists, listed
from matchstream.solver.jit import Array, helper, kernel, window


@helper
def _label(up: Lists, own: Lists, opposite: Lists, node: int, times: Array, hubs: Array) -> None:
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
    up: tuple[Lists, Lists], labels: tuple[Lists, Lists], first: int, end: int, times: Array, hubs: Array
) -> int:
    """Returns the first node that it has not labelled, which is `end` unless the lists are full.

    `times` are FAR before and after. Each label starts with its own node.
    """
    for node in range(first, end):
        for side in range(2):
            most = 1
            for arc in listed(up[side], node):
                most += len(listed(labels[side], arc.other))
            if labels[side].starts[node] + min(most, node + 1) > len(labels[side].arcs):
                return node
        for side in range(2):
            _label(up[side], labels[side], labels[1 - side], node, times, hubs)
    return end
