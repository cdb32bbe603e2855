"""`planner tunnels`."""

from dataclasses import replace
from typing import Any

import typer

from planner.catalogue import PROBLEMS
from planner.cli.arguments.problem import with_options
from planner.cli.arguments.reading import Files, read_files, with_read_options
from planner.cli.terminal.output import AsJson, complain, print_json, print_table, say
from planner.cli.terminal.progress import first_interrupt_cancels, progress_line

commands = typer.Typer()

_OPTIONS = [
    replace(spec, choices=tuple(choice for choice in spec.choices if choice != "paths"))
    for spec in PROBLEMS["k-splittable"].option_specs()
    if spec.name not in ("method", "epsilon", "containers", "single_path", "priority")
]


@commands.command()
@with_read_options
@with_options("options", _OPTIONS)
def tunnels(
    files: Files,
    as_json: AsJson = False,
    *,
    options: dict[str, Any],
    read_options: dict[str, Any],
) -> None:
    """Show what each further tunnel buys, from 1 to --k a demand.

    Each row is a checked k-splittable result; they share the time limit. The last row is the
    splittable limit, which no number of tunnels can beat.
    """
    from planner.studies.tunnels import compare, parse_comparison

    parsed = parse_comparison(options)
    network = read_files(files, read_options)
    with progress_line() as show, first_interrupt_cancels() as cancelled:
        comparison = compare(network, parsed, cancelled, show)
    for warning in comparison.splittable.warnings:
        if warning not in network.warnings:
            complain("warning", warning)
    for entry in comparison.splittable.unrouted:
        complain("warning", f"demand {entry.demand} is left out: {entry.reason}")
    if len(comparison.results) < (parsed.k or 0):
        complain("warning", f"it stopped before k = {len(comparison.results) + 1}")
    if as_json:
        print_json(comparison.to_document())
    else:
        _print_comparison(comparison.to_document())


def _print_comparison(document: dict[str, Any]) -> None:
    rows = [
        (
            str(row.get("k", "any")),
            *(row[name] for name in ("value", "bound")),
            *(None if row.get(name) is None else f"{row[name]:.2%}" for name in ("gain", "left")),
            *(row[name] for name in ("paths", "status")),
        )
        for row in (*document["tunnels"], document["splittable"])
    ]
    headers = ("k", document["objective"], "bound", "gain", "left", "paths", "status")
    print_table("", headers, rows)
    say("\ngain: over the row above. left: what any number of tunnels would still gain.")
