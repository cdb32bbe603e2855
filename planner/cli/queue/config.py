"""`planner config`."""

from typing import Annotated, Any

import typer

from planner.cli.service_access import JobId, connected, warn
from planner.cli.terminal.output import AsJson, print_json
from planner.model.messages import told

commands = typer.Typer()


@commands.command()
def config(
    job_id: JobId,
    vendor: Annotated[str, typer.Option(metavar="frr|ios-xr|junos", help="Whose syntax.")],
    igp: Annotated[str, typer.Option(metavar="ospf|isis", help="The protocol.")] = "ospf",
    process: Annotated[str, typer.Option(metavar="NAME", help="Its process on IOS XR.")] = "1",
    area: Annotated[str, typer.Option(metavar="ID", help="The OSPF area.")] = "0",
    level: Annotated[int, typer.Option(metavar="1|2", help="The IS-IS level.")] = 2,
    srgb: Annotated[int, typer.Option(metavar="LABEL", help="The label of SID 0.")] = 16000,
    color: Annotated[int, typer.Option(metavar="N", help="The policies' color.")] = 100,
    router: Annotated[str | None, typer.Option(metavar="ID", help="Only this router.")] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Print only the undoing.")] = False,
    as_json: AsJson = False,
) -> None:
    """Print a job's changes, and their undoing, as each router's configuration."""
    from planner.formats.configuration.site import Site
    from planner.formats.configuration.writing import as_text

    names: dict[str, Any] = {"vendor": vendor, "igp": igp, "process": process, "area": area}
    site = Site(**names, level=level, srgb=srgb, color=color)
    with connected() as service:
        found = service.planning.configuration(job_id, site, router)
    warn(found["warnings"])
    if as_json:
        print_json({**found, "warnings": [told(each, "command") for each in found["warnings"]]})
    else:
        print(as_text(found, undo), end="")
