"""`planner submit`, `replay`, `show`, `jobs` and `cancel`."""

from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import planner
from planner import formats
from planner.cli.arguments import job as job_arguments
from planner.cli.arguments.changes import with_changes
from planner.cli.arguments.help import Grouped
from planner.cli.arguments.problem import ProblemName, with_solve_options
from planner.cli.service_access import (
    Columns,
    JobId,
    Limit,
    Reference,
    Since,
    Until,
    Where,
    connected,
    local_time,
    moment,
    print_pages,
    warn,
)
from planner.cli.terminal.output import AsJson, complain, print_outline, say
from planner.cli.terminal.progress import progress_line
from planner.cli.terminal.result_view import print_result
from planner.model.errors import InputError, PlannerError
from planner.model.wording import age_in_words, problem_label, shown

if TYPE_CHECKING:
    from planner.service import JobRequest, Service

commands = typer.Typer()

Wait = Annotated[
    bool, typer.Option("--wait", help="Wait for the result; if no workers run, start some for it.")
]

_BREACH_STATUS = 3
_CHANGES_SHOWN = 5
_FIGURES = ("status", "value", "bound")


def _remarks(job: dict[str, Any]) -> str:
    remarks = {
        repr(job["name"]): job["name"],
        "BREACHED": job["breached"],
        "what-if": job["what_if"],
        "pruned": job["pruned_at"],
        f"schedule {job['schedule']}": job["schedule"],
    }
    return ", ".join(remark for remark, applies in remarks.items() if applies)


_JOB: Columns = {
    "job": itemgetter("id"),
    "submitted": lambda job: local_time(job["submitted_at"]),
    "problem": problem_label,
    "topology": "{topology}@{version}".format_map,
    **{key: itemgetter(key) for key in ("state", *_FIGURES)},
    "remarks": _remarks,
}


_EXAMPLES = """\
planner submit ecmp core --fail-link fra-ams --wait
planner submit ecmp core --set-capacity fra-ams=800G --scale-demands 130% --name "Next year"
planner submit failures core --routing ecmp --threshold 80% --wait --fail-on-breach
planner submit metrics core --max-changes 3 --survive link
planner submit upgrade core --routing ecmp --max-utilisation 80% --survive link
"""


@commands.command(cls=Grouped, epilog=_EXAMPLES)
@with_solve_options
@with_changes
def submit(
    problem: ProblemName,
    topology: Reference,
    traffic: job_arguments.Traffic = None,
    where: Where = None,
    threshold: job_arguments.Threshold = None,
    name: Annotated[str | None, typer.Option(metavar="TEXT", help="What to call the job.")] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Sync the topology first.")] = False,
    wait: Wait = False,
    fail_on_breach: Annotated[
        bool, typer.Option("--fail-on-breach", help="With --wait: exit with 3 on a breach.")
    ] = False,
    as_json: AsJson = False,
    *,
    changes: list[Any],
    options: dict[str, Any],
) -> None:
    """Queue a job on a stored topology."""
    if fail_on_breach and not wait:
        raise InputError("--fail-on-breach needs --wait")
    from planner.service import JobRequest

    request = JobRequest(
        problem, topology, options, traffic or (), where or (), changes, threshold, name=name
    )
    with connected() as service:
        _submit(service, request, wait, as_json, fail_on_breach, fresh)


@commands.command()
def replay(
    job_id: JobId,
    failed: Annotated[
        list[str] | None,
        typer.Argument(metavar="[FAILED]...", help="What fails; by default the worst scenario."),
    ] = None,
    wait: Wait = False,
    as_json: AsJson = False,
) -> None:
    """Queue one scenario of a failure sweep as a what-if, to see its routes and loads."""
    with connected() as service:
        _submit(service, service.planning.replay_request(job_id, failed or ()), wait, as_json)


def _submit(
    service: "Service",
    request: "JobRequest",
    wait: bool,
    as_json: bool,
    fail_on_breach: bool = False,
    fresh: bool = False,
) -> None:
    job = service.jobs.submit(service.settings.actor, request, fresh=fresh)
    if wait:
        job = _ended(service, job["id"])
    elif service.readiness()["broker"]:
        complain(
            "note", "no broker runs: the job waits for `planner serve` or `planner show --wait`"
        )
    if not wait:
        warn([*request.doubts(), *filter(None, [(job["freshness"] or {}).get("error")])])
    _print_job(job, as_json)
    if fail_on_breach and job["breach_reasons"]:
        complain("breached", "; ".join(job["breach_reasons"]))
        raise typer.Exit(_BREACH_STATUS)
    if wait:
        _require_result(job)


def _ended(service: "Service", job_id: str) -> dict[str, Any]:
    from planner.workers.waiting import wait_for

    try:
        with progress_line() as show:
            wait_for(service, service.settings.actor, job_id, show)
    except KeyboardInterrupt:
        state = service.jobs.summary(job_id)["state"]
        raise PlannerError(f"interrupted; job {job_id} is {state}") from None
    return service.jobs.outline(job_id, "command")


def _require_result(job: dict[str, Any]) -> None:
    if job["state"] == "failed":
        kind = InputError if job["error_kind"] == "input" else PlannerError
        raise kind(f"job {job['id']} failed: {job['error']}")
    if job["state"] != "succeeded":
        raise PlannerError(f"job {job['id']} has no result: it is {job['state']}")
    if job["pruned_at"]:
        raise InputError(f"the result of job {job['id']} was pruned; only its figures remain")


def _print_job(job: dict[str, Any], as_json: bool) -> None:
    warn(job["result"]["warnings"] if job["result"] else ())
    if as_json:
        print_outline(job)
        return
    say("Job {id}: {0} on {topology}@{version}, {state}".format(problem_label(job), **job))
    changes = [shown(list(change.values())) for change in job["changes"][:_CHANGES_SHOWN]]
    more = len(job["changes"]) - len(changes)
    progress = job["progress"] or {}
    lines = {
        "name": job["name"],
        "submitted": f"{local_time(job['submitted_at'])} by {job['actor']}",
        "traffic": ["{name}@{version}".format_map(matrix) for matrix in job["traffic"]],
        "where": job["where"],
        "what-if": "; ".join(changes) + (f"; and {more:,} more" if more else ""),
        "threshold": job["threshold"] is not None
        and shown(job["threshold"]) + (", BREACHED" if job["breached"] else ""),
        "synced": job["freshness"]
        and f"{age_in_words(job['freshness']['age_seconds'])} before it was submitted",
        "breach": job["breached"] and not job["error"] and "; ".join(job["breach_reasons"] or ()),
        "progress": {key: value for key, value in progress.items() if value not in (None, "")},
        "error": job["error"],
        "pruned": job["pruned_at"]
        and {"on": local_time(job["pruned_at"]), **{key: job[key] for key in _FIGURES}},
    }
    for name, value in lines.items():
        if value:
            say(f"  {name:<9}  {shown(value)}")
    if job["result"]:
        say()
        print_result(_result_of(job))


def _result_of(job: dict[str, Any]) -> "planner.Result":
    from planner.model.columns import amended

    result = job["result"]
    return amended(planner.Result.from_document({**result, "paths": ()}), paths=result["paths"])


@commands.command()
def show(
    job_id: JobId,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Write the result: .csv, .xlsx, .json."
        ),
    ] = None,
    wait: Wait = False,
    as_json: AsJson = False,
) -> None:
    """Show a job, with its result once it has one."""
    with connected() as service:
        job = _ended(service, job_id) if wait else service.jobs.outline(job_id, "command")
    if output:
        _require_result(job)
        formats.write_result(_result_of(job), output)
    if output and not as_json:
        say(f"Wrote {output}")
    else:
        _print_job(job, as_json)
    if wait:
        _require_result(job)


@commands.command()
def jobs(
    topology: Annotated[str | None, typer.Option(metavar="NAME", help="On this topology.")] = None,
    problem: Annotated[str | None, typer.Option(metavar="NAME", help="Of this problem.")] = None,
    schedule: Annotated[str | None, typer.Option(metavar="NAME", help="Of this schedule.")] = None,
    state: Annotated[str | None, typer.Option(metavar="NAME", help="In this state.")] = None,
    breached: Annotated[bool, typer.Option("--breached", help="Beyond their threshold.")] = False,
    since: Since = None,
    until: Until = None,
    limit: Limit = None,
    as_json: AsJson = False,
) -> None:
    """List jobs, newest first."""
    from planner.service import JobFilter

    times = {"since": moment(since), "until": moment(until)}
    chosen = JobFilter(topology, problem, schedule, state, breached or None, None, **times)
    with connected() as service:
        print_pages(partial(service.jobs.find, chosen), _JOB, limit, as_json)


@commands.command()
def cancel(job_id: JobId, as_json: AsJson = False) -> None:
    """Cancel a queued or running job."""
    with connected() as service:
        _print_job(service.jobs.cancel(service.settings.actor, job_id), as_json)
