"""`planner inspect`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import planner
from planner.cli.arguments.reading import read_files, with_read_options
from planner.cli.service_access import connected, warn
from planner.cli.terminal.output import AsJson, print_json, say
from planner.model.errors import InputError
from planner.model.messages import told
from planner.model.wording import counted, listed

commands = typer.Typer()

FilesOrName = Annotated[
    list[str], typer.Argument(metavar="FILE...|NAME[@VERSION]", help="Files, or a stored topology.")
]

_NAMED = 10


@commands.command()
@with_read_options
def inspect(
    sources: FilesOrName,
    as_json: AsJson = False,
    *,
    read_options: dict[str, Any],
) -> None:
    """Find a network's weak spots and missing fields; it needs no traffic."""
    from planner.inspection import report

    network = read_or_load(sources, read_options)
    found = report.inspect(network)
    if as_json:
        print_json({**found, "warnings": [told(text, "command") for text in network.warnings]})
        return
    components = found["components"]
    size = f"{counted(len(network.nodes), 'node')}, {counted(len(network.links), 'link')}"
    say(f"{size}, {counted(len(components), 'component')}")
    for title, _, ids in report.findings(found):
        say(f"{title}: {f'{len(ids):,} ({listed(ids, _NAMED)})' if ids else 'none'}")


def read_or_load(sources: list[str], read_options: dict[str, Any]) -> "planner.Network":
    """A file goes before a topology of its name."""
    first = sources[0]
    try:
        return read_files(sources, read_options)
    except InputError as unread:
        if len(sources) > 1 or read_options or "/" in first or Path(first).exists():
            raise
        try:
            with connected() as service:
                network = service.topologies.network(first)
        except InputError as unknown:
            raise InputError(*unread.faults, *unknown.faults) from None
    warn(network.warnings)
    return network
