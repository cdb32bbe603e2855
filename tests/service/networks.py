"""A small network whose answers can be worked out by hand."""

import planner

MODULES = [{"capacity": 10, "cost": 3}]


def square():
    """A ring a-b-c-d of capacity 10, with z hanging on d. At best a-c's 12 go 6 each way."""
    ring = [
        {"id": s + t, "source": s, "target": t, "capacity": 10, "modules": MODULES}
        for s, t in ("ab", "bc", "cd", "da")
    ]
    ring[0]["srlgs"] = ring[1]["srlgs"] = ["north"]
    nodes = [{"id": name, "region": "eu"} for name in "abcd"] + [{"id": "z", "region": "us"}]
    links = [*ring, {"id": "dz", "source": "d", "target": "z", "capacity": 100, "layer": "sea"}]
    demands = [
        {"id": "ac", "source": "a", "target": "c", "size": 12, "class": "gold"},
        {"id": "dz", "source": "d", "target": "z", "size": 5},
    ]
    return planner.from_document(
        {"name": "core", "nodes": nodes, "links": links, "demands": demands}
    )


def fail(link):
    return {"op": "fail_link", "link": link}


def set_capacity(link, capacity):
    return {"op": "set_capacity", "link": link, "capacity": capacity}


def scale(factor):
    return {"op": "scale_demands", "factor": factor}


def day(number, rows):
    lines = [f"2026-03-{number:02} {hour}:00,{row}" for hour in (10, 11) for row in rows]
    return [("day.csv", "\n".join(["time,source,target,size", *lines]).encode())]
