"""`planner import`, `export`, `edit`, `topologies`, `diff` and `traffic`."""

from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import Annotated, Any

import typer

from planner import formats
from planner.cli.arguments.reading import Files, print_account, read_files, with_read_options
from planner.cli.networks.convert import NetworkOutput, print_understood, write_network
from planner.cli.service_access import (
    ROWS,
    Columns,
    ExpectedVersion,
    Limit,
    Reference,
    Where,
    connected,
    local_time,
    print_pages,
    print_records,
    warn,
)
from planner.cli.terminal.output import AsJson, print_json, print_table, say
from planner.model.errors import InputError
from planner.model.messages import told
from planner.model.wording import counted, shown

commands = typer.Typer()
traffic_commands = typer.Typer(no_args_is_help=True)
commands.add_typer(traffic_commands, name="traffic", help="Import and list traffic matrices.")

Name = Annotated[str, typer.Argument(metavar="TOPOLOGY")]

_STORED: Columns = {"stored": lambda v: local_time(v["created_at"]), "by": itemgetter("actor")}
_VERSION: Columns = {k: itemgetter(k) for k in ("topology", "version", "nodes", "links")} | _STORED
_MATRIX: Columns = {k: itemgetter(k) for k in ("name", "version", "demands", "total")} | _STORED


@commands.command("import")
@with_read_options
def import_(
    files: Files,
    name: Annotated[
        str | None, typer.Option(metavar="TEXT", help="The topology; by default the files' name.")
    ] = None,
    expected_version: ExpectedVersion = None,
    as_json: AsJson = False,
    *,
    read_options: dict[str, Any],
) -> None:
    """Store a network as a topology's next version; its demands become the default traffic."""
    network = read_files(files, read_options)
    name = network.name if name is None else name
    if name is None:
        raise InputError("the files do not name the network: give --name")
    if not as_json:
        print_understood(network)
    with connected() as service:
        stored = service.topologies.store(service.settings.actor, name, network, expected_version)
    print_version(stored, as_json)


def print_version(stored: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print_json({**stored, "warnings": [told(text, "command") for text in stored["warnings"]]})
        return
    size = f"{counted(stored['nodes'], 'node')}, {counted(stored['links'], 'link')}"
    traffic = "traffic {name}@{version}".format_map(m) if (m := stored["traffic"]) else "no traffic"
    say(f"Stored {stored['topology']}@{stored['version']}: {size}, {traffic}")


@commands.command()
def export(
    reference: Reference,
    traffic: Annotated[
        str | None, typer.Option(metavar="NAME[@VERSION]", help="Its demands, not the default.")
    ] = None,
    where: Where = None,
    output: NetworkOutput = None,
    as_json: AsJson = False,
) -> None:
    """Print or write a stored topology with its demands."""
    with connected() as service:
        network = service.topologies.network(reference, traffic, where or ())
    warn(network.warnings)
    write_network(network, output, as_json)


@commands.command()
def edit(
    name: Name,
    changes: Annotated[
        Path, typer.Option(metavar="FILE", help="A JSON list of changes; - is standard input.")
    ],
    expected_version: ExpectedVersion = None,
    as_json: AsJson = False,
) -> None:
    """Make a topology's next version by a list of changes."""
    from planner.formats.changes import read_changes

    listed = read_changes(changes)
    with connected() as service:
        stored = service.topologies.edit(service.settings.actor, name, listed, expected_version)
    warn(stored["warnings"])
    print_version(stored, as_json)


@commands.command()
def topologies(
    name: Annotated[str | None, typer.Argument(metavar="[TOPOLOGY]")] = None,
    archived: Annotated[bool, typer.Option("--archived", help="List the archived ones.")] = False,
    limit: Limit = None,
    as_json: AsJson = False,
) -> None:
    """List the topologies, or the versions of one."""
    with connected() as service:
        if name is None:
            print_records(service.topologies.newest(archived)[:limit], _VERSION, as_json)
        else:
            print_pages(partial(service.topologies.versions, name), _VERSION, limit, as_json)


@commands.command()
def diff(old: Reference, new: Reference, as_json: AsJson = False) -> None:
    """Show the nodes, links, demands and tunnels that differ between two versions."""
    with connected() as service:
        found = service.topologies.diff(old, new)
    if as_json:
        print_json(found)
        return
    parts = {kind: _diff_rows(found[kind]) for kind in found if kind not in ("from", "to")}
    say(f"{found['from']} to {found['to']}: {counted(sum(map(len, parts.values())), 'difference')}")
    for kind, rows in parts.items():
        if rows:
            print_table(kind.capitalize(), ("id", "change", "before", "after"), rows, ROWS)


def _diff_rows(found: dict[str, Any]) -> list[tuple[object, ...]]:
    def fields(record: dict[str, Any]) -> str:
        return shown({key: value for key, value in record.items() if key != "id"})

    return [
        *((record["id"], "added", None, fields(record)) for record in found["added"]),
        *((record["id"], "removed", fields(record), None) for record in found["removed"]),
        *(
            (entry["id"], key, entry["before"].get(key), entry["after"].get(key))
            for entry in found["changed"]
            for key in entry["before"] | entry["after"]
            if entry["before"].get(key) != entry["after"].get(key)
        ),
    ]


@traffic_commands.command("import")
@with_read_options
def import_traffic(
    topology: Name,
    files: Files,
    name: Annotated[str, typer.Option(metavar="TEXT", help="The matrix.")] = "default",
    append: Annotated[
        bool, typer.Option("--append", help="Add the files' times to the matrix's series.")
    ] = False,
    as_json: AsJson = False,
    *,
    read_options: dict[str, Any],
) -> None:
    """Store files of demands as the next version of one of a topology's matrices."""
    with connected() as service:
        bare = service.traffic.bare_topology(topology)
        network = formats.read_demands(bare, *files, **{"series": append, **read_options})
        print_account(network)
        place = (service.settings.actor, topology, name)
        if append:
            stored = service.traffic.append(*place, network)
            warn(stored["warnings"])
        else:
            stored = service.traffic.store(*place, network.demand_table, network.warnings)
    if as_json:
        print_json(stored)
        return
    times = stored.get("times", len(network.times))
    size = f"at {counted(times, 'time')}" if times else f"total {shown(stored['total'])}"
    size = f"{counted(stored['demands'], 'demand')}{' ' if times else ', '}{size}"
    say(f"Stored traffic {name}@{stored['version']} of {topology}: {size}")


@traffic_commands.command("list")
def list_traffic(
    topology: Name,
    name: Annotated[str | None, typer.Argument(metavar="[MATRIX]")] = None,
    limit: Limit = None,
    as_json: AsJson = False,
) -> None:
    """List a topology's matrices, or the versions of one."""
    with connected() as service:
        if name is None:
            print_records(service.traffic.newest(topology)[:limit], _MATRIX, as_json)
        else:
            print_pages(partial(service.traffic.versions, topology, name), _MATRIX, limit, as_json)
