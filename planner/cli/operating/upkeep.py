"""`planner backup`, `restore`, `prune`, `archive` and `unarchive`."""

from pathlib import Path
from typing import Annotated

import typer

from planner.cli.operating.audit import print_verdict
from planner.cli.service_access import connected, moment
from planner.cli.terminal.output import AsJson, print_json, say
from planner.model.wording import counted

commands = typer.Typer()

Folder = Annotated[Path, typer.Argument(metavar="FOLDER")]
Topology = Annotated[str, typer.Argument(metavar="TOPOLOGY")]


@commands.command()
def backup(folder: Folder, as_json: AsJson = False) -> None:
    """Copy all that is stored into a new folder. Jobs and edits may go on meanwhile."""
    with connected() as service:
        verdict = service.upkeep.back_up(folder)
    if not as_json:
        say(f"Wrote {folder}")
    print_verdict(verdict, as_json)


@commands.command()
def restore(folder: Folder, as_json: AsJson = False) -> None:
    """Fill empty stores, embedded or on servers, from a backup."""
    with connected() as service:
        verdict = service.upkeep.restore(service.settings.actor, folder)
    if not as_json:
        say(f"Restored {folder}")
    print_verdict(verdict, as_json)


@commands.command()
def prune(
    before: Annotated[
        str, typer.Option(metavar="TIME", help="Of jobs submitted before this ISO 8601 time.")
    ],
    topology: Annotated[str | None, typer.Option(metavar="NAME", help="On this topology.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would go.")] = False,
    as_json: AsJson = False,
) -> None:
    """Remove old results for good. Their jobs, figures and audit history stay."""
    until = moment(before)
    assert until is not None
    with connected() as service:
        pruned = service.upkeep.prune(service.settings.actor, until, topology, dry_run)
    if as_json:
        print_json(pruned)
    else:
        say(f"{'Would prune' if dry_run else 'Pruned'} {counted(len(pruned), 'result')}.")


@commands.command()
def archive(name: Topology, as_json: AsJson = False) -> None:
    """Take a topology off the list, and refuse changes and jobs. It can still be read."""
    _set_archived(name, True, as_json)


@commands.command()
def unarchive(name: Topology, as_json: AsJson = False) -> None:
    """Put an archived topology back into use."""
    _set_archived(name, False, as_json)


def _set_archived(name: str, archived: bool, as_json: bool) -> None:
    with connected() as service:
        outcome = service.upkeep.set_archived(service.settings.actor, name, archived)
    if as_json:
        print_json(outcome)
    else:
        say(f"{name} is {'archived' if archived else 'in use'}.")
