"""`planner solve` and `planner problems`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import planner
from planner.catalogue import PROBLEMS, parse_request
from planner.cli.arguments.changes import with_changes
from planner.cli.arguments.help import Grouped
from planner.cli.arguments.problem import ProblemName, with_solve_options
from planner.cli.arguments.reading import Files, read_files, with_read_options
from planner.cli.service_access import Where
from planner.cli.terminal.output import (
    AsJson,
    complain,
    print_json,
    print_outline,
    print_table,
    say,
)
from planner.cli.terminal.progress import first_interrupt_cancels, progress_line
from planner.cli.terminal.result_view import print_result
from planner.formats.writing.files import RESULT_WRITERS, write_result, writer_for

commands = typer.Typer()

ResultOutput = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help=f"Also write the result: {', '.join(RESULT_WRITERS)}.",
    ),
]
Threads = Annotated[
    int | None, typer.Option(min=1, help="Most cores for a failure sweep; by default all.")
]


_EXAMPLES = """\
planner solve ecmp links.csv demands.csv
planner solve ecmp network.xlsx --set-metric fra-ams=20 --add-link fra,par,400G,metric=10
planner solve failures network.xlsx --routing ecmp -o failures.xlsx
planner solve k-splittable links.csv demands.csv --k 2 --max-length 20ms
"""


@commands.command(cls=Grouped, epilog=_EXAMPLES)
@with_read_options
@with_solve_options
@with_changes
def solve(
    problem: ProblemName,
    files: Files,
    where: Where = None,
    output: ResultOutput = None,
    as_json: AsJson = False,
    threads: Threads = None,
    *,
    changes: list[Any],
    options: dict[str, Any],
    read_options: dict[str, Any],
) -> None:
    """Solve one problem here and now; nothing is stored.

    Ctrl-C stops the search and prints the best answer so far. `planner problems` lists the
    objectives and methods of each problem.
    """
    parse_request(problem, options)  # a wrong option should not wait for a large file
    if output:
        writer_for(output, RESULT_WRITERS)
    network = read_files(files, read_options)
    with progress_line() as show, first_interrupt_cancels() as cancelled:
        result = planner.solve(
            problem,
            network,
            where=where or (),
            changes=changes,
            on_progress=show,
            cancelled=cancelled,
            threads=threads,
            **options,
        )
    for warning in result.warnings:
        if warning not in network.warnings:  # those were printed with the account of the read
            complain("warning", warning)
    if output:
        write_result(result, output, "command")
    if as_json:
        from planner.model.result import result_outline

        print_outline(result_outline(result, "command"))
    else:
        print_result(result)


@commands.command()
def problems(as_json: AsJson = False) -> None:
    """List the problems, with their objectives and methods."""
    if as_json:
        print_json([problem.to_document() for problem in PROBLEMS.values()])
        return
    for problem in PROBLEMS.values():
        rows = [
            (method.name, method.objectives or problem.objectives, method.summary)
            for method in problem.methods
        ]
        print_table(f"{problem.name}: {problem.summary}", ("method", "objectives", "does"), rows)
    say("\nThe first objective is the default.")
