"""The command line, with real Celery workers in processes of their own."""

import json

from pytest import approx

import planner
from planner.service import JobFilter, every
from tests.service.networks import scale
from tests.services.fixtures import only_embedded, only_on_servers
from tests.services.processes import processes_of
from tests.services.servers import eventually

BACKBONE = "topohub:sndlib/germany50"


@only_on_servers
def test_a_backbone_goes_through_neo4j_redis_a_worker_and_postgresql(
    planner_commands, service, settings, cypher, tmp_path
):
    cli = planner_commands
    cli.start("worker", "--workers", 1, "--what-if-workers", 0)
    stored = cli.json("import", BACKBONE, "--capacity", 200, "--name", "de")
    assert (stored["topology"], stored["version"]) == ("de", 1)
    assert cypher("MATCH (:Node {_topology: 'de'})-[l:LINK]->() RETURN count(l)") == [[88]]

    job = cli.json("submit", "splittable", "de", "--wait")
    expected = planner.solve("splittable", planner.read(BACKBONE, capacity=200))
    assert (job["result"]["value"], job["result"]["verified"]) == (approx(expected.value), True)
    link = job["result"]["bottlenecks"][0]["link"]
    crossing = [path for path in job["result"]["paths"] if link in path["links"]]
    assert crossing
    assert cli.json("routes", job["id"], "--link", link) == crossing
    entries = cli.json("audit", "--subject", f"job:{job['id']}")
    assert [e["action"] for e in entries] == ["job.submitted", "job.started", "job.succeeded"]
    assert entries[-1]["actor"].startswith("worker-")

    # The worker that already runs takes up a new schedule, and that an edit.
    cli.run("schedule", "add", "often", "splittable", "de", "--cron", "* * * * * *")

    def run_on(version):
        runs = every(service.jobs.find, JobFilter(schedule="often", state="succeeded"))
        return next((run for run in runs if run["version"] == version), None)

    assert eventually(lambda: run_on(1))["value"] == approx(expected.value)
    (tmp_path / "grow.json").write_text(json.dumps([scale(2)]))
    assert cli.json("edit", "de", "--changes", tmp_path / "grow.json")["version"] == 2
    assert eventually(lambda: run_on(2))["value"] == approx(2 * expected.value)
    assert cli.json("audit", "--verify")["intact"]
    assert not settings.home.exists()


@only_embedded
def test_waiting_brings_workers_for_that_job_alone(planner_commands, service, settings, submit):
    other = submit()
    flags = ("--fail-link", "ab", "--name", " A / B  down", "--wait")
    job = planner_commands.json("submit", "ecmp", "core", *flags)
    assert job["name"] == "A / B down"
    assert (job["state"], job["result"]["value"]) == ("succeeded", approx(1.2))
    assert service.jobs.summary(other)["state"] == "queued"
    eventually(lambda: not processes_of(settings.home), seconds=5)


@only_embedded
def test_the_demo_shows_its_results_and_leaves_no_process(planner_commands, settings, tmp_path):
    report = tmp_path / "plan.html"
    shown = planner_commands.run("demo", "--keep", tmp_path / "demo", "-o", report).stdout
    assert "The upgrade plan costs" in report.read_text()
    story = ("72.8%", "43.2%", "108.1%", " changed, the worst", "EUR (optimal", "is breached")
    places = [shown.index(part) for part in story]
    assert places == sorted(places) and "is intact" in shown
    eventually(lambda: not processes_of(settings.home) + processes_of(tmp_path / "demo"), 5)
    assert not settings.home.exists()
