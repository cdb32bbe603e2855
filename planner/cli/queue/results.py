"""`planner loads`, `history`, `compare` and `apply`."""

from functools import partial
from operator import itemgetter
from typing import Annotated, Any

import typer

from planner.cli.arguments.problem import share
from planner.cli.networks.topologies import print_version
from planner.cli.service_access import (
    ROWS,
    Columns,
    ExpectedVersion,
    JobId,
    Limit,
    Since,
    Until,
    connected,
    local_time,
    moment,
    print_pages,
)
from planner.cli.terminal.output import AsJson, print_json, print_table, say
from planner.model.wording import counted, percent, shown

commands = typer.Typer()

OnLink = Annotated[str | None, typer.Option("--link", metavar="ID", help="Only on this link.")]

_LOAD: Columns = {
    "link": itemgetter("link"),
    "from": itemgetter("source"),
    "to": itemgetter("target"),
    "flow": itemgetter("flow"),
    "capacity": itemgetter("capacity"),
    "utilisation": lambda load: percent(load["utilisation"]),
}
_HISTORY: Columns = {
    "submitted": lambda load: local_time(load["submitted_at"]),
    **{key: itemgetter(key) for key in ("job", "problem", "version")},
    **{header: cell for header, cell in _LOAD.items() if header != "link"},
}


@commands.command()
def loads(
    job_id: JobId,
    link: OnLink = None,
    min_utilisation: Annotated[
        float | None,
        typer.Option(metavar="X", parser=share, help="Only this full or fuller: 0.8 or 80%."),
    ] = None,
    limit: Limit = None,
    as_json: AsJson = False,
) -> None:
    """List the link loads of a job's result, the hottest first."""
    with connected() as service:
        query = partial(service.results.loads, job_id, link, min_utilisation)
        print_pages(query, _LOAD, limit, as_json)


@commands.command()
def history(
    topology: Annotated[str, typer.Argument(metavar="TOPOLOGY")],
    link: Annotated[str, typer.Argument(metavar="LINK")],
    problem: Annotated[str | None, typer.Option(metavar="NAME", help="Of this problem.")] = None,
    schedule: Annotated[str | None, typer.Option(metavar="NAME", help="Of this schedule.")] = None,
    since: Since = None,
    until: Until = None,
    limit: Limit = None,
    as_json: AsJson = False,
) -> None:
    """Show a link's utilisation over time, in the stored results that are no what-ifs."""
    from planner.service import JobFilter

    chosen = JobFilter(problem=problem, schedule=schedule, since=moment(since), until=moment(until))
    with connected() as service:
        query = partial(service.results.link_history, topology, link, chosen)
        print_pages(query, _HISTORY, limit, as_json, reverse=True)


@commands.command()
def compare(before: JobId, after: JobId, as_json: AsJson = False) -> None:
    """Compare two results: the value, the links that grew hotter, the demands moved or lost."""
    with connected() as service:
        found = service.results.compare(before, after)
    if as_json:
        print_json(found)
    else:
        print_comparison(found)


def print_comparison(found: dict[str, Any], most: int = ROWS) -> None:
    print_table("", list(found["before"]), [list(found[s].values()) for s in ("before", "after")])
    if found["change"] is not None:
        say(f"The value changes by {'+' if found['change'] > 0 else ''}{shown(found['change'])}.")
    hotter = [
        (s["link"], s["source"], s["target"], percent(s["before"]), percent(s["after"]))
        for s in found["hotter"]
    ]
    named, names = itemgetter("demand", "source", "target"), ("demand", "from", "to")
    moved = [(*named(m), percent(m["share"]), m["flow"]) for m in found["moved"] or ()]
    lost = [(*named(entry), entry["reason"]) for entry in found["lost"]]
    tables: list[tuple[str, tuple[str, ...], list[Any]]] = [
        ("Links that grew hotter", ("link", "from", "to", "before", "after"), hotter),
        (f"{counted(len(moved), 'demand')} moved", (*names, "share", "flow"), moved),
        (f"{counted(len(lost), 'demand')} lost", (*names, "reason"), lost),
    ]
    for title, headers, rows in tables:
        if rows:
            print_table(title, headers, rows, most)


@commands.command()
def apply(job_id: JobId, expected_version: ExpectedVersion = None, as_json: AsJson = False) -> None:
    """Store a job's changes, and buy its modules, in the topology's next version.

    The plan's own version must still be the newest, unless --expect-version names another.
    """
    with connected() as service:
        stored = service.planning.apply(service.settings.actor, job_id, expected_version)
    print_version(stored, as_json)
