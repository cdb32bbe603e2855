"""A network that has all that router configuration needs."""

from planner import Demand, Link, Network, Node


def routers():
    """Today r1 sends all it has for r4 through r2; with the right metrics r3 takes half."""
    nodes = [Node(f"r{n}", attributes={"loopback": f"192.0.2.{n}"}, sid=n) for n in range(1, 5)]
    ways = [("12", 10), ("24", 10), ("13", 10), ("34", 25), ("23", 30)]
    links = [
        Link(
            ends,
            *(f"r{end}" for end in ends),
            10,
            metric=metric,
            source_interface=f"to{ends[1]}",
            target_interface=f"to{ends[0]}",
            reverse={"metric": 40} if ends == "34" else {},
        )
        for ends, metric in ways
    ]
    return Network(nodes, links, [Demand("east", "r1", "r4", 16), Demand("west", "r4", "r1", 16)])


def set_metric(link, metric, start=None):
    return {"op": "set_metric", "link": link, "metric": metric} | ({"from": start} if start else {})


def add_tunnel(source, *stops):
    tunnel = {"source": source, "target": stops[-1], "waypoints": list(stops[:-1])}
    return {"op": "add_tunnel", "tunnel": tunnel}
