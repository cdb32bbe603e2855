"""What `planner demo` does: the tutorial's story, as real jobs on Celery and embedded stores."""

import tempfile
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import planner
from planner.cli.networks.topologies import print_version
from planner.cli.operating.audit import print_verdict
from planner.cli.queue.report import write_report
from planner.cli.service_access import connected
from planner.cli.terminal.output import print_table, say
from planner.cli.terminal.progress import progress_line
from planner.model.errors import PlannerError
from planner.model.wording import counted, percent, rests_on, shown
from planner.service import JobRequest, Service
from planner.service.broker import QUEUES
from planner.settings import Settings
from planner.workers.runtime import Runtime
from planner.workers.waiting import wait_for

_BACKBONE = "topohub:sndlib/germany50"
_NAME = "germany50"
_ACTOR = "demo"
# The unit, capacities, metrics and prices are made up for the demo.
_CAPACITY = "300G"
_MODULE = "100G:15000 EUR"
_LIMIT = 0.8
_GROWTH = 0.3
_ROWS = 3
_SCHEDULE = "nightly"
_SWEEP = {"routing": "ecmp", "fail": "link"}


def run_tour(keep: Path | None, report: Path) -> None:
    with ExitStack() as stack:
        home = keep or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="planner-")))
        # Whatever the environment names, the demo touches no real store and alerts nobody.
        settings = Settings(
            home=home, neo4j_uri=None, database_url=None, broker_url=None, notify_urls=None
        )
        service = stack.enter_context(connected(settings))
        stack.enter_context(Runtime(service, {QUEUES: 1}))
        _import_backbone(service)
        _route(service)
        _sweep(service)
        _tune(service)
        write_report(service, _buy(service), report)
        _watch(service)
        say()
        print_verdict(service.audit.verify(), as_json=False)
    say(f"Open {report} in a browser for the plan and its map.")
    if keep:
        say(f"Look around with PLANNER_HOME={keep} and `planner serve`.")
    else:
        say("Next, your own network: planner import links.csv demands.csv --name core")


def _heading(text: str) -> None:
    say(f"\n{text}\n{'=' * len(text)}")


def _solved(service: Service, problem: str, **options: Any) -> dict[str, Any]:
    return _ended(service, service.jobs.submit(_ACTOR, JobRequest(problem, _NAME, options))["id"])


def _ended(service: Service, job_id: str) -> dict[str, Any]:
    with progress_line() as show:
        wait_for(service, _ACTOR, job_id, show)
    job = service.jobs.get(job_id, paths=False)
    if job["value"] is None:
        raise PlannerError(f"job {job['id']} found no answer: {job['error'] or job['status']}")
    return job


def _standing(job: dict[str, Any]) -> str:
    return ", ".join(filter(None, (job["status"], rests_on(job["result"]["proof"]))))


def _import_backbone(service: Service) -> None:
    _heading("1. A real backbone")
    say(f"SNDlib's {_NAME} and its traffic, from TopoHub. We give each link {_CAPACITY}, metric 1.")
    document = planner.to_document(planner.read(_BACKBONE, capacity=_CAPACITY, unit="Gbit/s"))
    document["links"] = [{**link, "metric": 1} for link in document["links"]]
    stored = service.topologies.store(_ACTOR, _NAME, planner.from_document(document))
    print_version(stored, as_json=False)


def _route(service: Service) -> None:
    _heading("2. What routers do")
    say("(On a first run, each step waits for its solver to be compiled.)")
    say(f"Under ECMP, the busiest link runs at {percent(_solved(service, 'ecmp')['value'])}.")
    best = _solved(service, "splittable")
    say(f"The best of all routings gives {percent(best['value'])} ({_standing(best)}).")


def _sweep(service: Service) -> None:
    _heading("3. The worst failure")
    sweep = _solved(service, "failures", **_SWEEP)
    scenarios = sorted(sweep["result"]["scenarios"], key=lambda each: -each["value"])
    say(f"Of {counted(len(scenarios), 'link failure')}, these hurt most:")
    rows = [(each["failed"], percent(each["value"])) for each in scenarios[:_ROWS]]
    print_table("", ("failed", "busiest link"), rows)


def _tune(service: Service) -> None:
    _heading("4. The few changes that help")
    tuned = _solved(service, "metrics", survive="link", max_changes=5, time_limit=10)
    changes = tuned["result"]["changes"]
    say(
        f"With {counted(len(changes), 'metric')} changed, the worst failure gives "
        f"{percent(tuned['value'])} ({_standing(tuned)})."
    )
    rows = [(change["link"], change.get("from", "both"), change["metric"]) for change in changes]
    print_table("", ("link", "from", "metric"), rows)
    print_version(service.planning.apply(_ACTOR, tuned["id"]), as_json=False)


def _buy(service: Service) -> str:
    """Return the id of the plan's job."""
    _heading("5. What is left to buy")
    plan = _solved(
        service, "upgrade", routing="ecmp", survive="link", max_utilisation=_LIMIT, module=_MODULE
    )
    cost = f"{shown(plan['value'])} {plan['result']['units']['cost']}"
    say(f"Staying under {_LIMIT:.0%} in every link failure costs {cost} ({_standing(plan)}).")
    rows = [
        (row["link"], f"{row['count']} x {row['name']}", row["forced_by"])
        for row in plan["result"]["details"]["shopping_list"]
    ]
    print_table("", ("link", "buy", "forced by"), rows)
    print_version(service.planning.apply(_ACTOR, plan["id"]), as_json=False)
    return str(plan["id"])


def _watch(service: Service) -> None:
    _heading("6. The alert")
    say(f"Traffic grows by {_GROWTH:.0%}. The nightly sweep finds a link over {_LIMIT:.0%}.")
    service.topologies.edit(_ACTOR, _NAME, [{"op": "scale_demands", "factor": 1 + _GROWTH}])
    request = JobRequest("failures", _NAME, _SWEEP, threshold=_LIMIT)
    if any(each["name"] == _SCHEDULE for each in service.schedules.all()):
        service.schedules.remove(_ACTOR, _SCHEDULE)  # an earlier demo's, which has alerted already
    service.schedules.add(_ACTOR, _SCHEDULE, "0 2 * * *", request)
    service.schedules.fire_due(datetime.now(UTC) + timedelta(days=1))  # tonight's run, now
    _ended(service, service.jobs.find(limit=1)["items"][0]["id"])
    alert = service.audit.find(action="alert.queued", limit=1)["items"][0]["after"]
    say("With PLANNER_NOTIFY_URLS set, this would reach your mail or chat:\n")
    for line in (alert["title"], *alert["body"].splitlines()):
        say(f"    {line}")
