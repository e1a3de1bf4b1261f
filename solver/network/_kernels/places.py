"""The nodes as points, measured exactly as the core measures ends."""

from matchstream.solver.core.roads import KdTree, nearest_point, straight_line, to_point
from matchstream.solver.jit import Array, kernel


@kernel
def to_points(geometry: int, coordinates: Array, points: Array) -> None:
    for node in range(len(points)):
        point = points[node]
        point.x, point.y, point.z = to_point(geometry, coordinates[node, 0], coordinates[node, 1])
        point.node = node


@kernel
def find_nearest(
    places: KdTree, geometry: int, origins: Array, are_tasks: bool, nodes: Array, distances: Array
) -> None:
    for index in range(len(origins)):
        origin = origins[index]
        point = places.points[nearest_point(places, (origin.x, origin.y, origin.z), are_tasks)]
        nodes[index], distances[index] = point.node, straight_line(geometry, origin, point)
