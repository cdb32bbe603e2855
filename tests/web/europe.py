"""A small network at real places, whose metrics send Paris to Zürich by way of Berlin."""

import planner
from tests.support.histories import with_history

SITES = {
    "Paris": (2.35, 48.86),
    "Berlin": (13.4, 52.52),
    "Zürich": (8.54, 47.37),
    "Madrid": (-3.7, 40.42),
}
LINKS = [
    ("par-ber", "Paris", "Berlin", 9, 1, ["Rhine bridge"]),
    ("ber-zur", "Berlin", "Zürich", 7, 1, []),
    ("par-zur", "Paris", "Zürich", 5, 10, ["Rhine bridge"]),
    ("par-mad", "Paris", "Madrid", 11, 1, []),
]
DEMANDS = [
    ("south", "Paris", "Zürich", 30),
    ("east", "Paris", "Berlin", 20),
    ("west", "Berlin", "Paris", 10),
]


def europe(moved=lambda x, y: (x, y)):
    fields = ("id", "source", "target", "length", "metric", "srlgs")
    document = {
        "length_unit": "ms",
        "nodes": [
            dict(zip(("id", "x", "y"), (n, *moved(*at)), strict=True)) for n, at in SITES.items()
        ],
        "links": [dict(zip(fields, link, strict=True), capacity=100) for link in LINKS],
        "demands": [dict(zip((*fields[:3], "size"), each, strict=True)) for each in DEMANDS],
    }
    return planner.from_document(document)


def europe_over_time():
    """Twelve hours. Traffic towards Paris peaks at 03:00, and the rest at 07:00."""
    peaks = {("west", 3): 11, ("south", 7): 3, ("east", 7): 3}
    return with_history(europe(), range(12), lambda demand, hour: peaks.get((demand.id, hour), 1))
