"""`planner report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from planner.cli.service_access import JobId, connected
from planner.cli.terminal.output import AsJson, print_json, say
from planner.formats.writing.files import write_whole
from planner.model.errors import InputError

if TYPE_CHECKING:
    from planner.service import Service

commands = typer.Typer()

PLAN = Path("plan.html")


def _web_page(file: Path) -> Path:
    if file.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{file}: the name must end in .html")
    return file


ReportFile = Annotated[
    Path,
    typer.Option("--output", "-o", metavar="FILE", callback=_web_page, help="The report to write."),
]


@commands.command()
def report(job_id: JobId, output: ReportFile = PLAN, as_json: AsJson = False) -> None:
    """Write a result's page as one HTML file, which needs no server and no network."""
    with connected() as service:
        write_report(service, job_id, output)
    if as_json:
        print_json({"job": job_id, "file": str(output)})
    else:
        say(f"Wrote {output}")


def write_report(service: "Service", job_id: str, output: Path) -> None:
    from planner.web.report import as_one_file

    write_whole(output, as_one_file(service, job_id))
