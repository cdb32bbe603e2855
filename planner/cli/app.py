"""The root of the command line: its commands, and how errors become exit statuses."""

import gc
import os
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import planner
from planner.cli.arguments.repeats import warn_of_repeats
from planner.cli.demo import command as demo
from planner.cli.networks import convert, estimate, inspect, sources, topologies
from planner.cli.operating import audit, running, tokens, upkeep
from planner.cli.queue import config, jobs, publish, report, results, routes, schedules
from planner.cli.solving import solve, tunnels
from planner.cli.terminal.output import complain
from planner.model.errors import InputError, PlannerError

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


class _Commands(TyperGroup):
    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        warn_of_repeats(self, ctx, args)
        return super().resolve_command(ctx, args)


app = typer.Typer(
    cls=_Commands,
    help="Network capacity planning with checked answers and proven bounds.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
_IN_PROCESS = (solve, tunnels, convert, inspect, estimate)
_STORED = (
    demo,
    topologies,
    sources,
    jobs,
    routes,
    results,
    config,
    publish,
    report,
    schedules,
    audit,
    tokens,
    running,
    upkeep,
)
for _module in (*_IN_PROCESS, *_STORED):
    app.add_typer(_module.commands)


def _print_version(asked: bool) -> None:
    if asked:
        print(planner.__version__)
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    """Exit with 0 for a result, 2 for bad input and 1 for anything else."""
    # The solvers are single-threaded; idle BLAS threads only slow the start and upset forks.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading the libraries makes many objects that stay, and each collection would scan them.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        app()
    except PlannerError as error:
        complain("error", str(error))
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        gc.freeze()  # the interpreter's last collection is slow, and frees nothing that matters
