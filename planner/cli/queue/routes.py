"""`planner routes`."""

from functools import partial
from operator import itemgetter
from typing import Annotated, Any

import typer

from planner.cli.queue.results import OnLink
from planner.cli.service_access import (
    ROWS,
    Columns,
    JobId,
    Limit,
    connected,
    print_pages,
    print_records,
)
from planner.cli.terminal.output import AsJson, complain, print_json, print_table, say
from planner.model.errors import InputError
from planner.model.wording import percent, shown

commands = typer.Typer()

_FLOW: Columns = {"demand": itemgetter("demand"), "flow": itemgetter("flow")}
_NODES: Columns = {"route": lambda path: " > ".join(path["nodes"])}
_SHARE: Columns = {"share": lambda record: percent(record["share"])}
_ENDS: Columns = {"from": itemgetter("source"), "to": itemgetter("target")}
_FIGURES: Columns = {key: itemgetter(key) for key in ("metric", "length", "tunnels")}


@commands.command()
def routes(
    job_id: JobId,
    link: OnLink = None,
    demand: Annotated[str | None, typer.Option(metavar="ID", help="Only of this demand.")] = None,
    source: Annotated[
        str | None, typer.Option("--from", metavar="NODE", help="With --to: only of this pair.")
    ] = None,
    target: Annotated[str | None, typer.Option("--to", metavar="NODE", help="See --from.")] = None,
    by_demand: Annotated[
        bool, typer.Option("--by-demand", help="With --link: each demand's flow over it.")
    ] = False,
    by_link: Annotated[
        bool,
        typer.Option("--by-link", help="Under ECMP: a demand's or a pair's share on each link."),
    ] = False,
    limit: Limit = None,
    as_json: AsJson = False,
) -> None:
    """List the paths of a job's result."""
    is_of_one = (demand, source, target) != (None, None, None)
    if by_demand and (link is None or is_of_one):
        raise InputError("--by-demand needs --link, and does not go with --demand, --from or --to")
    if by_link and (link is not None or not is_of_one):
        raise InputError(
            "--by-link needs --demand, or --from and --to, and does not go with --link"
        )
    with connected() as service:
        results = service.results
        is_ecmp = results.follow_routers(job_id)
        if not (is_ecmp or results.routes(job_id, limit=1)["items"]):
            complain("note", f"the result of job {job_id} has no paths; see `planner loads`")
        if by_demand and link is not None:
            columns = {**_FLOW, **_SHARE, **_ENDS} if is_ecmp else _FLOW
            print_records(results.demands_over(job_id, link)[:limit], columns, as_json)
        elif by_link:
            _print_spread(results.spread(job_id, demand, source, target), limit, as_json)
        else:
            if is_ecmp and is_of_one and not as_json:
                _print_heading(results.spread(job_id, demand, source, target))
            columns = {**_FLOW, **_SHARE, **_FIGURES, **_NODES} if is_ecmp else _FLOW | _NODES
            query = partial(results.routes, job_id, link, demand, source=source, target=target)
            print_pages(query, columns, limit, as_json)


def _print_spread(spread: dict[str, Any], limit: int | None, as_json: bool) -> None:
    if as_json:
        print_json(spread)
        return
    _print_heading(spread)
    tunnels = [(t["tunnel"], percent(t["share"]), t["flow"]) for t in spread["tunnels"]]
    links = [
        (k["link"], k["source"], k["target"], percent(k["share"]), k["flow"])
        for k in spread["links"]
    ]
    for headers, rows in ((("tunnel",), tunnels), (("link", "from", "to"), links)):
        if rows:
            print_table("", (*headers, "share", "flow"), rows, limit or ROWS)


def _print_heading(spread: dict[str, Any]) -> None:
    from planner.problems.routers.routes import MOST_PATHS

    count, ends = spread["path_count"], f"from {spread['source']} to {spread['target']}"
    parts = [f"{shown(count) if count else 'No'} path{'s' * (count != 1)} {ends}"]
    for name, unit in (("metric", ""), ("length", f" {spread['length_unit'] or ''}".rstrip())):
        if spread[name]:
            least, mean, most = map(shown, spread[name].values())
            figures = f"{least}{unit}" if least == most else f"{least} to {most}{unit}, mean {mean}"
            parts.append(f"{'latency' if unit.endswith('s') else name} {figures}")
    say("; ".join(parts) + ".")
    if count > MOST_PATHS:
        say(f"Only the {MOST_PATHS} largest are ever listed; --by-link accounts for all.")
