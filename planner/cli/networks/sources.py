"""`planner source` and `sync`."""

from operator import itemgetter
from typing import Annotated, Any

import typer

from planner.cli.arguments.reading import with_read_options
from planner.cli.networks.topologies import Name, print_version
from planner.cli.service_access import Columns, connected, print_records, warn
from planner.cli.terminal.output import AsJson, complain, say
from planner.model.account import Reading
from planner.model.messages import told
from planner.model.wording import age_in_words

commands = typer.Typer()
source_commands = typer.Typer(no_args_is_help=True)
commands.add_typer(source_commands, name="source", help="Say what a topology follows.")

_SOURCE: Columns = {
    "topology": itemgetter("topology"),
    "source": itemgetter("address"),
    "options": lambda source: source["options"] or None,
    "age": lambda source: (
        age_in_words(source["age_seconds"]) if source["synced_at"] else "not read"
    ),
    "unmatched": lambda source: len(source["unmatched"]),
    "last error": itemgetter("error"),
}


def _print(sources: list[dict[str, Any]], as_json: bool) -> None:
    worded = [
        each | {"error": each["error"] and told(each["error"], "command")} for each in sources
    ]
    print_records(worded, _SOURCE, as_json)


@source_commands.command()
@with_read_options
def add(
    topology: Name,
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="SOURCE...", help="A file, neo4j:LABEL/TYPE, netbox:URL or prometheus:URL."
        ),
    ],
    as_json: AsJson = False,
    *,
    read_options: dict[str, Any],
) -> None:
    """Add sources to a topology, old or new. `planner sync` then reads them."""
    with connected() as service:
        added = service.sources.add(service.settings.actor, topology, sources, read_options)
    _print(added, as_json)
    if not as_json:
        say(f"`planner sync {topology}` reads them.")


@source_commands.command("list")
def list_sources(
    topology: Annotated[str | None, typer.Argument(metavar="[TOPOLOGY]")] = None,
    as_json: AsJson = False,
) -> None:
    """List sources, with their age, last error and what matched nothing."""
    with connected() as service:
        _print(service.sources.of(topology), as_json)


@source_commands.command()
def remove(
    topology: Name,
    sources: Annotated[
        list[str] | None, typer.Argument(metavar="[SOURCE]...", help="By default its only one.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Remove sources; the stored versions stay."""
    with connected() as service:
        removed = service.sources.remove(service.settings.actor, topology, sources or ())
    if as_json:
        _print(removed, as_json)
    else:
        say(f"Removed from {topology}: {', '.join(each['address'] for each in removed)}")


@commands.command()
def sync(
    topology: Name,
    force: Annotated[
        bool, typer.Option("--force", help="Accept a source that has shrunk; skip one that fails.")
    ] = False,
    drop_edits: Annotated[
        bool, typer.Option("--drop-edits", help="Store just what the sources say.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Read a topology's sources again, and store a version if something changed."""
    with connected() as service:
        synced = service.syncing.sync(service.settings.actor, topology, force, drop_edits)
    for reading in synced["account"] if synced["changed"] else ():
        complain("read", str(Reading(**reading)))
    warn(synced["warnings"])
    if synced["changed"] or as_json:
        print_version(synced, as_json)
    else:
        say(f"Nothing has changed since {topology}@{synced['version']}")
