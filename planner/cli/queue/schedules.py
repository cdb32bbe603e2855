"""`planner schedule`."""

from operator import itemgetter
from typing import Annotated, Any

import typer

from planner.cli.arguments import job as job_arguments
from planner.cli.arguments.changes import with_changes
from planner.cli.arguments.help import Grouped
from planner.cli.arguments.problem import ProblemName, with_solve_options
from planner.cli.service_access import (
    Columns,
    Reference,
    Where,
    connected,
    local_time,
    print_records,
    warn,
)
from planner.cli.terminal.output import AsJson, print_json, say
from planner.model.wording import problem_label, shown

commands = typer.Typer()
schedule_commands = typer.Typer(no_args_is_help=True)
commands.add_typer(schedule_commands, name="schedule", help="Run jobs by the clock.")

Name = Annotated[str, typer.Argument(metavar="NAME")]


def _last_run(schedule: dict[str, Any]) -> str | None:
    job = schedule["last_job"]
    if job is None:
        return None
    outcome = job["state"] if job["value"] is None else shown(job["value"])
    return f"job {job['id']}: {outcome}" + (", BREACHED" if job["breached"] else "")


_SCHEDULE: Columns = {
    "name": itemgetter("name"),
    "cron": itemgetter("cron"),
    "time zone": itemgetter("time_zone"),
    "job": lambda schedule: (
        f"{problem_label(schedule['request'])} on {schedule['request']['topology']}"
    ),
    "next run": lambda schedule: local_time(schedule["next_run"]) or "paused",
    "last run": _last_run,
    "last tick skipped": itemgetter("last_skip"),
}


def _print(schedule: dict[str, Any], as_json: bool) -> None:
    warn(schedule["warnings"])
    if as_json:
        print_json(schedule)
    else:
        print_records([schedule], _SCHEDULE, as_json=False)


_EXAMPLES = """\
planner schedule add nightly failures core --cron "0 2 * * *" --routing ecmp --threshold 80%
"""


@schedule_commands.command(cls=Grouped, epilog=_EXAMPLES)
@with_solve_options
@with_changes
def add(
    name: Name,
    problem: ProblemName,
    topology: Reference,
    cron: Annotated[str, typer.Option(metavar="TEXT", help="When to run, such as '0 2 * * *'.")],
    time_zone: Annotated[str, typer.Option(metavar="NAME", help="Such as Europe/Berlin.")] = "UTC",
    traffic: job_arguments.Traffic = None,
    where: Where = None,
    threshold: job_arguments.Threshold = None,
    replace: Annotated[bool, typer.Option("--replace", help="Change one of that name.")] = False,
    as_json: AsJson = False,
    *,
    changes: list[Any],
    options: dict[str, Any],
) -> None:
    """Add a schedule. It runs while `planner serve` or `planner worker` does."""
    from planner.service import JobRequest

    request = JobRequest(problem, topology, options, traffic or (), where or (), changes, threshold)
    with connected() as service:
        actor = service.settings.actor
        _print(service.schedules.add(actor, name, cron, request, time_zone, replace), as_json)


@schedule_commands.command("list")
def list_schedules(as_json: AsJson = False) -> None:
    """List the schedules, with their next and last runs."""
    with connected() as service:
        print_records(service.schedules.all(), _SCHEDULE, as_json)


@schedule_commands.command()
def pause(name: Name, as_json: AsJson = False) -> None:
    """Stop a schedule from running until it is resumed."""
    with connected() as service:
        _print(service.schedules.set_paused(service.settings.actor, name, True), as_json)


@schedule_commands.command()
def resume(name: Name, as_json: AsJson = False) -> None:
    """Let a paused schedule run again, from its next tick."""
    with connected() as service:
        _print(service.schedules.set_paused(service.settings.actor, name, False), as_json)


@schedule_commands.command()
def remove(name: Name, as_json: AsJson = False) -> None:
    """Remove a schedule; its jobs stay."""
    with connected() as service:
        removed = service.schedules.remove(service.settings.actor, name)
    if as_json:
        print_json(removed)
    else:
        say(f"Removed schedule {name}")
