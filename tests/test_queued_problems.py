"""Every problem of the catalogue runs as a queued job, and its result comes back whole."""

import pytest

import planner
from planner.catalogue import PROBLEMS
from planner.service import JobRequest
from planner.web.report import as_one_file
from tests.services.fixtures import only_embedded
from tests.support.histories import OF_SERIES
from tests.support.networks import network

ONE_DEMAND = {"source": "a", "target": "c", "size": 6}
OPTIONS = {
    "k-splittable": {"k": 2},
    "quickest": {"k": 2, **ONE_DEMAND},
    "one-flow": {"path_cap": 3},
}
OPTIONS["upgrade"] = {"survive": "link"}
CHEAPEST = {"source": "s", "target": "t", "objective": "cost"}
BY_PRIORITY = {"objective": "throughput", "priority": "priority"}


@pytest.mark.timeout(600)  # the workers may have every kernel to compile
def test_every_problem_through_a_worker(planner_commands, tmp_path):
    links = [("a", "b", 4), ("b", "c", 5.5), ("a", "d", 3), ("d", "c", 6), ("b", "d", 2)]
    square = network(links, [("a", "c", 5), ("a", "d", 2.5)], modules=[{"capacity": 2, "cost": 3}])
    planner.formats.write_network(square, tmp_path / "square.json")
    planner_commands.run("import", tmp_path / "square.json", "--name", "square")
    planner_commands.start("worker", "--workers", 1)
    for problem in (name for name in PROBLEMS if name not in OF_SERIES):
        options = OPTIONS.get(problem, {})
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
        job = planner_commands.json("submit", problem, "square", *flags, "--wait")
        direct = planner.solve(problem, square, **options).to_document()
        assert job["state"] == "succeeded" and job["result"]["verified"]
        assert job["result"] | {"seconds": 0} == direct | {"seconds": 0}, problem


@only_embedded
@pytest.mark.parametrize(
    ("problem", "files", "options", "value", "warning"),
    [
        ("splittable", "supply-links.csv supply-nodes.csv", {"objective": "cost"}, 13, None),
        ("splittable", "surplus.dimacs", {"objective": "throughput"}, 3, None),
        ("splittable", "cheapest-max-flow.csv", CHEAPEST, 15, None),
        ("splittable", "lower-bound.csv", {**CHEAPEST, "size": 5}, 5, "lower bound"),
        ("unsplittable", "class-links.csv class-demands.csv", BY_PRIORITY, 60, None),
        ("ecmp", "cost-column.csv", {"source": "A", "target": "B", "size": 50}, 5, "metric"),
    ],
)
def test_other_questions_as_jobs(service, work, problem, files, options, value, warning):
    read = planner.read(*(f"tests/data/inputs/{name}" for name in files.split()))
    service.topologies.store("ann", "asked", read)
    job = service.jobs.submit("ann", JobRequest(problem, "asked", options))["id"]
    work()
    result = service.results.get(job)
    assert (result["status"], result["value"]) == ("optimal", pytest.approx(value))
    assert warning in result["warnings"][-1] if warning else not result["warnings"]
    assert result["paths"] == planner.solve(problem, read, **options).to_document()["paths"]
    assert result["objective"].encode() in as_one_file(service, job)
