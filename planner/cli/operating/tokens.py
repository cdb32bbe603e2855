"""`planner token add`, `list` and `revoke`."""

from typing import Annotated

import typer

from planner.cli.service_access import Columns, connected, local_time, print_records
from planner.cli.terminal.output import AsJson, complain, print_json, say

commands = typer.Typer()
token = typer.Typer(no_args_is_help=True, help="Give and take access to the HTTP API and pages.")
commands.add_typer(token, name="token")

Name = Annotated[str, typer.Argument(metavar="NAME", help="The actor in the audit history.")]

_TOKEN: Columns = {
    "name": lambda each: each["name"],
    "role": lambda each: each["role"],
    "added": lambda each: local_time(each["created_at"]),
    "by": lambda each: each["actor"],
    "expires": lambda each: local_time(each["expires_at"]) or "never",
}


@token.command()
def add(
    name: Name,
    role: Annotated[
        str, typer.Option(metavar="reader|planner|admin", help="What its holder may do.")
    ] = "planner",
    expires: Annotated[
        str | None, typer.Option(metavar="WHEN", help="Such as 90d, 12h or 2030-03-01 (UTC).")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Issue a token and print it, this once. From then on the server lets nobody in without one."""
    with connected() as service:
        added = service.tokens.add(service.settings.actor, name, role, expires)
    if as_json:
        print_json(added)
    else:
        complain("added", f"{name}, with the role {role}. Keep the token: it is not shown again.")
        print(added["token"])


@token.command("list")
def list_tokens(as_json: AsJson = False) -> None:
    """List the tokens that are not revoked."""
    with connected() as service:
        print_records(service.tokens.all(), _TOKEN, as_json)


@token.command()
def revoke(name: Name, as_json: AsJson = False) -> None:
    """End a token's access at once."""
    with connected() as service:
        revoked = service.tokens.revoke(service.settings.actor, name)
    if as_json:
        print_json(revoked)
    else:
        say(f"The token {name} is revoked.")
