"""`planner convert`, and how other commands show and write a network."""

from pathlib import Path
from typing import Annotated, Any

import typer

import planner
from planner import formats
from planner.cli.arguments.reading import Files, read_files, with_read_options
from planner.cli.terminal.output import AsJson, complain, print_blocks, print_outline, say
from planner.formats.writing.files import NETWORK_WRITERS, file_blocks, writer_for
from planner.model.wording import counted, shown

commands = typer.Typer()

NetworkOutput = Annotated[
    Path | None,
    typer.Option(
        "--output", "-o", metavar="FILE", help=f"Write to a file: {', '.join(NETWORK_WRITERS)}."
    ),
]


@commands.command()
@with_read_options
def convert(
    files: Files,
    output: NetworkOutput = None,
    as_json: AsJson = False,
    *,
    read_options: dict[str, Any],
) -> None:
    """Read files in any known format, and print or write the network that they hold.

    Reads CSV, workbooks, JSON, YAML, GML, GraphML, SNDlib, REPETITA, pyNTM and DIMACS files, also
    gzipped; topohub:sndlib/germany50 and the like; and neo4j:LABEL/TYPE.
    """
    if output:
        writer_for(output, NETWORK_WRITERS)
    network = read_files(files, read_options)
    if not as_json:
        print_understood(network)
    write_network(network, output, as_json)


def print_understood(network: "planner.Network") -> None:
    """Say what was read, on standard error, so that standard output stays one document."""
    facts = formats.describe(network)
    directions = ", ".join(f"{count:,} {way}" for way, count in facts["directions"].items())
    links = counted(facts["links"], "link") + (f" ({directions})" if directions else "")
    total = f" (total {shown(facts['total_demand'])})" if facts["demands"] else ""
    parts = f"{counted(facts['nodes'], 'node')}, {links}, {counted(facts['demands'], 'demand')}"
    unit = f"in {facts['unit']}" if facts["unit"] else "no unit stated"
    complain("read", f"{parts}{total}; {unit}; {counted(facts['components'], 'component')}")


def write_network(network: "planner.Network", output: Path | None, as_json: bool) -> None:
    """Write the network to `output`; print its document if there is none, or with --json."""
    from planner.model.document import network_outline

    if output:
        formats.write_network(network, output)
    if as_json:
        print_outline(network_outline(network))
    elif output:
        say(f"Wrote {output}")
    else:
        print_blocks(file_blocks(network_outline(network), NETWORK_WRITERS[".json"]))
