"""`planner publish`."""

from typing import Annotated

import typer

from planner.cli.service_access import JobId, connected, warn
from planner.cli.terminal.output import AsJson, print_json, say
from planner.model.wording import counted

commands = typer.Typer()


@commands.command()
def publish(
    job_id: JobId,
    loads_only: Annotated[bool, typer.Option("--loads-only", help="Leave out the routes.")] = False,
    remove: Annotated[bool, typer.Option("--remove", help="Take it out again.")] = False,
    as_json: AsJson = False,
) -> None:
    """Write a job's loads and routes to your Neo4j, under the planner's own labels."""
    with connected() as service:
        actor = service.settings.actor
        if remove:
            done = service.cypher.withdraw(actor, job_id)
            words = f"Removed job {job_id}" if done["removed"] else f"Job {job_id} was not there"
        else:
            done = service.cypher.publish(actor, job_id, not loads_only)
            words = (
                f"Published {counted(done['loads'], 'load')}, {counted(done['routes'], 'route')}"
            )
            warn(done["warnings"])
    if as_json:
        print_json(done)
    else:
        say(words)
