"""`planner audit`."""

from functools import partial
from operator import itemgetter
from typing import Annotated, Any

import typer

from planner.cli.service_access import (
    Columns,
    Limit,
    Since,
    Until,
    connected,
    local_time,
    moment,
    print_pages,
)
from planner.cli.terminal.output import AsJson, print_json, say
from planner.model.errors import InputError, PlannerError
from planner.model.wording import shown

commands = typer.Typer()

_TELLING = ("problem", "version", "demands", "status", "value", "threshold", "cron")
_CAUSES = ("error", "cause", "reason")


def _gist(entry: dict[str, Any]) -> str:
    parts = [part for part in (entry["details"], entry["after"]) if isinstance(part, dict)]
    facts = {key: value for part in parts for key, value in part.items() if value is not None}
    return shown({key: facts[key] for key in (*_TELLING, *_CAUSES) if key in facts})


ENTRY: Columns = {
    "entry": itemgetter("sequence"),
    "when": lambda entry: local_time(entry["at"]),
    "who": itemgetter("actor"),
    "what": itemgetter("action"),
    "subject": itemgetter("subject"),
    "about": _gist,
}


@commands.command()
def audit(
    subject: Annotated[
        str | None, typer.Option(metavar="KIND:NAME", help="Such as job:12 or topology:core.")
    ] = None,
    action: Annotated[str | None, typer.Option(metavar="NAME", help="Such as job.failed.")] = None,
    actor: Annotated[str | None, typer.Option(metavar="NAME", help="Who did it.")] = None,
    since: Since = None,
    until: Until = None,
    limit: Limit = None,
    verify: Annotated[bool, typer.Option("--verify", help="Exit 1 if it was altered.")] = False,
    known_hash: Annotated[
        str | None, typer.Option(metavar="HASH", help="With --verify: one that it printed earlier.")
    ] = None,
    accept_damage: Annotated[
        bool, typer.Option("--accept-damage", help="Record what --verify finds now as known.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """List the latest entries of the audit history, or verify it and all stored data."""
    filters = (subject, action, actor, moment(since), moment(until))
    if (verify or accept_damage) and (limit or any(filters)):
        flag = "--verify" if verify else "--accept-damage"
        raise InputError(f"{flag} covers the whole history, and takes no filter or --limit")
    if known_hash is not None and (accept_damage or not verify):
        raise InputError("--known-hash needs --verify, without --accept-damage")
    with connected() as service:
        if accept_damage:
            print_verdict(service.audit.accept_damage(service.settings.actor), as_json)
        elif verify:
            print_verdict(service.audit.verify(known_hash), as_json)
        else:
            print_pages(partial(service.audit.find, *filters), ENTRY, limit, as_json, reverse=True)


def print_verdict(verdict: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(verdict)
    if not verdict["intact"]:
        faults = "\n  ".join(verdict["faults"])
        raise PlannerError(f"the audit history, or what it records, was altered:\n  {faults}")
    if not as_json:
        last = f", last hash {verdict['hash']}" if verdict["entries"] else ""
        say(f"The audit history is intact: {verdict['entries']:,} entries{last}")
        for fault in verdict["accepted"]:
            say(f"Accepted damage: {fault}")
