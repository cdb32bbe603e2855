"""`planner demo`."""

from pathlib import Path
from typing import Annotated

import typer

from planner.cli.queue.report import PLAN, ReportFile

commands = typer.Typer()


@commands.command()
def demo(
    keep: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Keep its stores here, to look at with PLANNER_HOME."),
    ] = None,
    output: ReportFile = PLAN,
) -> None:
    """Plan a real backbone from end to end, in stores of its own that are then thrown away."""
    from planner.cli.demo.tour import run_tour

    run_tour(keep, output)
