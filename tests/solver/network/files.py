"""GraphML as OSMnx writes it."""

A, B, C = (40.0, -74.0), (40.0, -73.99), (40.004, -73.995)
CURVE = "LINESTRING (-74 40, -74 39.998, -73.99 39.998, -73.99 40)"
BACK = "LINESTRING (-73.99 40, -73.99 39.998, -74 39.998, -74 40)"


def graphml(edges, nodes=(A, B, C), crs="epsg:4326", time="travel_time", direction="directed"):
    """Each edge is its two nodes' numbers, its time, and perhaps its shape and then more attributes."""
    keys = {}

    def data(values):
        return "".join(
            f'<data key="{keys.setdefault(name, f"d{len(keys)}")}">{value}</data>'
            for name, value in values.items()
            if value is not None
        )

    def edge(tail, head, seconds, shape=None, more=()):
        values = {"name": "Rua &amp; S", time: seconds, "geometry": shape, **dict(more)}
        return f'<edge source="{tail}" target="{head}">{data(values)}</edge>'

    body = [
        f'<graph edgedefault="{direction}">',
        *(f'<node id="{number}">{data({"y": y, "x": x})}</node>' for number, (y, x) in enumerate(nodes)),
        *(edge(*one) for one in edges),
        f"{data({'crs': crs})}</graph></graphml>",
    ]
    head = [
        "<?xml version='1.0' encoding='utf-8'?>",
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        "".join(f'<key id="{key}" attr.name="{name}" attr.type="string" />' for name, key in keys.items()),
    ]
    return "\n".join(head + body)
