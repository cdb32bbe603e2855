"""The options that describe a job, for `submit` and `schedule add`."""

from typing import Annotated

import typer

from planner.cli.arguments.changes import repeatable
from planner.cli.arguments.problem import share

Traffic = Annotated[
    list[str] | None,
    repeatable("--traffic", "NAME[@VERSION]", "A traffic matrix; of several, the worst counts."),
]
Threshold = Annotated[
    float | None,
    typer.Option(metavar="X", parser=share, help="Mark the job as breached if its value is worse."),
]
