"""`planner estimate`."""

from typing import Annotated, Any

import typer

import planner
from planner.cli.arguments.reading import with_read_options
from planner.cli.networks.convert import NetworkOutput, write_network
from planner.cli.networks.inspect import FilesOrName, read_or_load
from planner.cli.terminal.output import AsJson, complain, print_table
from planner.formats.writing.files import NETWORK_WRITERS, writer_for
from planner.model.errors import InputError
from planner.model.wording import counted

commands = typer.Typer()

_OF_COUNTERS = ("unit", "decimal", "encoding", "dates", "time_zone")
_ROWS = 20


def _text(metavar: str, about: str) -> Any:
    return typer.Option(metavar=metavar, help=about, show_default=False)


@commands.command()
@with_read_options
def estimate(
    sources: FilesOrName,
    counters: Annotated[
        list[str], _text("FILE", "Tables of source, target and rate, or a prometheus:URL.")
    ],
    prior: Annotated[
        str | None, _text("FILE", "Demands to stay near; by default the network's, else gravity.")
    ] = None,
    noise: Annotated[str, _text("X", "A counter's usual error. Default: 2%.")] = "2%",
    counter_columns: Annotated[
        str | None, _text("TEXT", "The counters' own headings, as rate=Out,time=Polled.")
    ] = None,
    counter_sheet: Annotated[str | None, _text("TEXT", "The sheet that has the counters.")] = None,
    output: NetworkOutput = None,
    as_json: AsJson = False,
    *,
    read_options: dict[str, Any],
) -> None:
    """Estimate the demands from link counters, and print or write the network with them.

    A row with a source alone is the traffic that enters there, and one with a target alone the
    traffic that leaves. Columns of links and of times are optional.
    """
    if output:
        writer_for(output, NETWORK_WRITERS)
    shared = {name: read_options[name] for name in _OF_COUNTERS if name in read_options}
    try:
        network = read_or_load(sources, read_options)
    except InputError as unread:
        if not shared:
            raise
        try:  # these options may be meant for the counters alone
            network = read_or_load(
                sources, {k: v for k, v in read_options.items() if k not in shared}
            )
        except InputError:
            raise unread from None
    own = {"counter_columns": counter_columns, "counter_sheet": counter_sheet}
    estimated = planner.estimate(network, counters, prior=prior, noise=noise, **own, **shared)
    for warning in estimated.warnings:
        if warning not in network.warnings:
            complain("warning", warning)
    report = estimated.attributes["estimate"]
    times = f" at {counted(len(estimated.times), 'time')}" * bool(estimated.times)
    complain(
        "estimate",
        f"{counted(len(estimated.demand_table), 'demand')}{times}, from "
        f"{counted(report['counters'], 'counter')} and a {report['prior']} prior. "
        "Trust the link loads that follow from them more than any one demand.",
    )
    write_network(estimated, output, as_json)
    if output and not as_json and (rows := report["unexplained"]):
        print_table("Unexplained counters", list(rows[0]), [list(x.values()) for x in rows], _ROWS)
