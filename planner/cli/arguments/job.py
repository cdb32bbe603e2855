"""The options that describe a job, for `submit` and `schedule add`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from planner.cli.arguments.problem import share

if TYPE_CHECKING:
    from planner.service import JobRequest


def _repeatable(flag: str, metavar: str, help_text: str) -> Any:
    help_text += " May be repeated."
    return typer.Option(flag, metavar=metavar, help=help_text, rich_help_panel="What if")


Traffic = Annotated[
    list[str] | None,
    _repeatable("--traffic", "NAME[@VERSION]", "A traffic matrix; of several, the worst counts."),
]
WhatIf = Annotated[
    list[Path] | None,
    _repeatable("--what-if", "FILE", "A JSON list of changes for this run alone."),
]
FailLink = Annotated[list[str] | None, _repeatable("--fail-link", "ID", "Fail a link.")]
FailNode = Annotated[list[str] | None, _repeatable("--fail-node", "ID", "Fail a node.")]
FailSrlg = Annotated[list[str] | None, _repeatable("--fail-srlg", "NAME", "Fail an SRLG.")]
Threshold = Annotated[
    float | None,
    typer.Option(metavar="X", parser=share, help="Mark the job as breached if its value is worse."),
]


def listed_changes(what_if: list[Path] | None, **failed: list[str] | None) -> list[Any]:
    """Return changes as written. `failed` has the names of each kind: `link`, `node` and `srlg`."""
    from planner.formats.changes import read_changes

    changes = [change for file in what_if or () for change in read_changes(file)]
    for kind, names in failed.items():
        changes += [{"op": f"fail_{kind}", kind: name} for name in names or ()]
    return changes


def job_request(
    problem: str,
    topology: str,
    options: dict[str, Any],
    traffic: list[str] | None,
    where: list[str] | None,
    what_if: list[Path] | None,
    threshold: float | None,
    **failed: list[str] | None,
) -> "JobRequest":
    from planner.service import JobRequest

    changes = listed_changes(what_if, **failed)
    return JobRequest(problem, topology, options, traffic or (), where or (), changes, threshold)
