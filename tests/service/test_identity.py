"""Generated ids count rows, so `compare` and `diff` know such elements by their ends."""

import pytest

import planner
from planner.service import JobRequest
from planner.service.differences import differences
from tests.services.fixtures import only_embedded

CHAIN = ["A B 100", "B C 100", "C D 100"]


def network(links, demands):
    """A row is `SOURCE TARGET AMOUNT [KEY=VALUE]...`."""

    def record(row, amount):
        source, target, figure, *others = row.split()
        named = dict(other.split("=") for other in others)
        return {"source": source, "target": target, amount: int(figure), **named}

    records = {"links": [record(row, "capacity") for row in links]}
    return planner.from_document({**records, "demands": [record(row, "size") for row in demands]})


def summary(found, amount):
    def brief(record):
        return f"{record['source']} {record['target']} {record[amount]}"

    return [
        *(f"+{brief(record)}" for record in found["added"]),
        *(f"-{brief(record)}" for record in found["removed"]),
        *(f"{brief(entry['before'])} > {entry['after'][amount]}" for entry in found["changed"]),
    ]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (["A B 1", "B C 2"], ["B C 2"], ["-A B 1"]),
        (["A B 1", "B C 2"], ["B A 1", "B C 3"], ["+B A 1", "-A B 1", "B C 2 > 3"]),
        (["A B 1", "A B 2"], ["A B 2", "A B 1"], []),
        (["A B 1", "A B 2"], ["A B 2"], ["-A B 1"]),
        (["C D 1", "A B 1", "A B 2"], ["A B 3", "A B 4"], ["-C D 1", "A B 1 > 3", "A B 2 > 4"]),
        (["A B 1 q=x", "A B 2 q=y"], ["A B 3 q=y", "A B 4 q=x"], ["A B 2 > 3", "A B 1 > 4"]),
        (["A B 1 id=voice"], ["A C 1 id=voice"], ["A B 1 > 1"]),
        (["A B 1 id=voice"], ["A B 1 id=video"], ["+A B 1", "-A B 1"]),
    ],
)
def test_diff_matches_demands(old, new, expected):
    found = differences(network(CHAIN, old), network(CHAIN, new))
    assert summary(found["demands"], "size") == expected


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (["A B 10", "A B 40"], ["A B 40"], ["-A B 10"]),
        (["A B 10", "A B 40"], ["A B 100", "A B 10"], ["A B 40 > 100"]),
        (["A B 10"], ["B A 20"], ["A B 10 > 20"]),
        (["A B 1 direction=directed"], ["B A 1 direction=directed"], ["+B A 1", "-A B 1"]),
    ],
)
def test_diff_matches_parallel_and_turned_links(old, new, expected):
    assert summary(differences(network(old, []), network(new, []))["links"], "capacity") == expected


@pytest.fixture
def compared(service, work):
    def compared(*networks):
        for each in networks:
            service.topologies.store("ann", "c", each)
            service.jobs.submit("ann", JobRequest("unsplittable", "c"))
        work()
        return service.results.compare("1", "2")

    return compared


@only_embedded
def test_a_row_that_goes_moves_no_other_demand(compared):
    january = ["A B 10", "B C 10", "C D 10"]
    found = compared(network(CHAIN, january), network(CHAIN, january[1:]))
    assert (found["moved"], found["regained"]) == ([], [])
    assert [(d["demand"], d["source"], d["target"]) for d in found["lost"]] == [("d1", "A", "B")]


@only_embedded
def test_parallel_links_in_another_order_are_the_same_links(compared):
    old = network(["A B 100 direction=shared", "A B 10 direction=shared"], ["A B 50", "A B 5"])
    new = network(["B A 10 direction=shared", "B A 100 direction=shared"], ["A B 5", "A B 50"])
    found = compared(old, new)
    assert [found[key] for key in ("moved", "hotter", "cooler", "lost")] == [[]] * 4


@only_embedded
def test_a_demand_moves_when_its_link_goes_and_another_takes_its_id(compared):
    found = compared(network(["A B 99", "A B 10"], ["A B 5"]), network(["A B 10"], ["A B 5"]))
    assert [(m["demand"], m["share"]) for m in found["moved"]] == [("d1", 1)]
    assert [(s["before"], s["after"]) for s in found["hotter"]] == [(0, 0.5)]
