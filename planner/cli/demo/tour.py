"""What `planner demo` does: real jobs on a real backbone, through Celery on embedded stores."""

import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import planner
from planner.cli.networks.topologies import print_version
from planner.cli.operating.audit import ENTRY, print_verdict
from planner.cli.queue.report import write_report
from planner.cli.queue.results import print_comparison
from planner.cli.service_access import connected, print_pages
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
# The capacities and prices are made up for the demo.
_CAPACITY = 200
_MODULES = [{"capacity": 40, "cost": 1}, {"capacity": 160, "cost": 3}]
_LIMIT = 0.8
_ROWS = 5


def run_tour(keep: Path | None, report: Path) -> None:
    with ExitStack() as stack:
        home = keep or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="planner-")))
        settings = Settings(home=home, neo4j_uri=None, database_url=None, broker_url=None)
        service = stack.enter_context(connected(settings))
        stack.enter_context(Runtime(service, {QUEUES: 1}))
        _import_backbone(service)
        optimum = _route(service)
        _sweep(service, optimum)
        _upgrade(service)
        _heading("6. The audit history")
        print_pages(service.audit.find, ENTRY, None, as_json=False, reverse=True)
        print_verdict(service.audit.verify(), as_json=False)
        _heading("7. A report to pass on")
        write_report(service, optimum["id"], report)
        say(f"Open {report} in a browser for the map of job {optimum['id']}.")
    if keep:
        say(f"\nLook around with PLANNER_HOME={keep} and `planner serve`.")
    else:
        say("\nNext, your own network: planner import links.csv demands.csv --name core")


def _heading(text: str) -> None:
    say(f"\n{text}\n{'=' * len(text)}")


def _solved(service: Service, request: JobRequest) -> dict[str, Any]:
    job = service.jobs.submit(_ACTOR, request)
    with progress_line() as show:
        wait_for(service, _ACTOR, job["id"], show)
    job = service.jobs.get(job["id"], paths=False)
    if job["result"] is None:
        raise PlannerError(f"job {job['id']} {job['state']}: {job['error']}")
    return job


def _import_backbone(service: Service) -> None:
    _heading("1. A real backbone")
    say(f"SNDlib's {_NAME} and its traffic, from TopoHub, with {_CAPACITY} units on each link.")
    document = planner.to_document(planner.read(_BACKBONE, capacity=_CAPACITY))
    document["links"] = [{**link, "modules": _MODULES} for link in document["links"]]
    stored = service.topologies.store(_ACTOR, _NAME, planner.from_document(document))
    print_version(stored, as_json=False)


def _route(service: Service) -> dict[str, Any]:
    _heading("2. What routers do today, beside the best possible")
    ecmp, optimum = (_solved(service, JobRequest(name, _NAME)) for name in ("ecmp", "splittable"))
    routings = [
        (ecmp["id"], "ecmp", percent(ecmp["value"]), "equal splitting over the shortest paths"),
        (optimum["id"], "splittable", percent(optimum["value"]), _standing(optimum)),
    ]
    print_table("", ("job", "routing", "busiest link", ""), routings)
    rows = [(b["link"], b["source"], b["target"]) for b in optimum["result"]["bottlenecks"]]
    print_table("Bottlenecks: no routing relieves these", ("link", "from", "to"), rows)
    return optimum


def _standing(job: dict[str, Any]) -> str:
    return ", ".join(filter(None, (job["status"], rests_on(job["result"]["proof"]))))


def _sweep(service: Service, optimum: dict[str, Any]) -> None:
    _heading("3. Every single link failure, each routed at its best")
    sweep = _solved(service, JobRequest("failures", _NAME, {"fail": "link"}))
    scenarios = sorted(sweep["result"]["scenarios"], key=lambda each: -(each["value"] or 0))
    rows = [(each["failed"], percent(each["value"])) for each in scenarios[:_ROWS]]
    title = f"Worst failures, of {counted(len(scenarios), 'scenario')} in job {sweep['id']}"
    print_table(title, ("failed", "busiest link"), rows)
    _heading("4. The worst failure, replayed as a what-if")
    what_if = _solved(service, service.planning.replay_request(sweep["id"]))
    found = service.results.compare(optimum["id"], what_if["id"])
    print_comparison({**found, "hotter": found["hotter"][:_ROWS], "moved": None})
    say(f"{counted(len(found['moved']), 'demand')} moved.")


def _upgrade(service: Service) -> None:
    _heading(f"5. The cheapest way to stay under {_LIMIT:.0%} in every link failure")
    options = {"max_utilisation": _LIMIT, "survive": "link", "time_limit": 10}
    plan = _solved(service, JobRequest("upgrade", _NAME, options))
    say(f"Cost {shown(plan['value'])}, bound {shown(plan['bound'])}: {_standing(plan)}")
    rows = [
        (entry["link"], entry["count"], _MODULES[entry["module"]]["capacity"])
        for entry in plan["result"]["upgrades"]
    ]
    print_table("Upgrades", ("link", "modules", "each of capacity"), rows)
    say()
    print_version(service.planning.apply(_ACTOR, plan["id"]), as_json=False)
