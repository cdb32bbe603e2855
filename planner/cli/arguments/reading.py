"""The arguments of every command that reads network files."""

from dataclasses import fields
from typing import Annotated, Any

import typer

import planner
from planner.cli.arguments.problem import with_options
from planner.cli.terminal.output import complain
from planner.formats.options import ReadOptions
from planner.problems.spec import OptionSpec

Files = Annotated[
    list[str], typer.Argument(metavar="FILE...", help="Files that together hold one network.")
]

with_read_options = with_options(
    "read_options",
    [
        OptionSpec(
            option.name,
            option.metadata["kind"],
            None,
            option.metadata["help"],
            option.metadata["choices"],
            repeated=option.metadata["repeated"],
        )
        for option in fields(ReadOptions)
    ],
    lambda _: "Reading files",
)


def read_files(files: list[str], read_options: dict[str, Any]) -> "planner.Network":
    network = planner.read(*files, **read_options)
    print_account(network)
    return network


def print_account(network: "planner.Network") -> None:
    """Say on standard error what the files were taken for, and pass on the warnings."""
    for reading in network.account:
        complain("read", str(reading))
    for warning in network.warnings:
        complain("warning", warning)
