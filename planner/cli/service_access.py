"""What the commands that use the service have in common."""

import itertools
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any

import typer

from planner.cli.terminal.output import complain, print_json, print_table, say
from planner.model.errors import InputError

if TYPE_CHECKING:
    from planner.service import Page, Service
    from planner.settings import Settings

ROWS = 20
"""How many rows a table shows unless --limit says otherwise."""

JobId = Annotated[str, typer.Argument(metavar="JOB")]
Reference = Annotated[
    str, typer.Argument(metavar="NAME[@VERSION]", help="A topology; by default its newest version.")
]
Where = Annotated[
    list[str] | None,
    typer.Option(
        "--where", metavar="KEY=VALUE", help="Select nodes or links by a field. May be repeated."
    ),
]
Limit = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help=f"At most this many: {ROWS}, or with --json all."),
]
Since = Annotated[str | None, typer.Option(metavar="TIME", help="From this ISO 8601 time on.")]
Until = Annotated[str | None, typer.Option(metavar="TIME", help="Before this ISO 8601 time.")]
ExpectedVersion = Annotated[
    int | None,
    typer.Option("--expect-version", metavar="N", help="Refuse unless this is the newest version."),
]


@contextmanager
def connected(settings: "Settings | None" = None) -> Iterator["Service"]:
    """Yield the service. In the block SIGTERM acts like Ctrl-C, so that both clean up."""
    from planner.workers.broker import open_service

    for word in sys.argv:
        if any("\ud800" <= char <= "\udfff" for char in word):
            raise InputError(f"the argument {word!a} is not valid text")
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with closing(open_service(settings)) as service:
            yield service
    finally:
        signal.signal(signal.SIGTERM, previous)


def moment(text: str | None) -> datetime | None:
    """Read a time; one without an offset is local."""
    try:
        return None if text is None else datetime.fromisoformat(text).astimezone()
    except (ValueError, OverflowError):
        raise InputError(f"{text!r} is no time: write 2025-03-01 or 2025-03-01T09:30Z") from None


def local_time(iso: str | None) -> str | None:
    return iso and f"{datetime.fromisoformat(iso).astimezone():%Y-%m-%d %H:%M:%S}"


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        complain("warning", warning)


Columns = dict[str, Callable[[dict[str, Any]], object]]
"""The headers of a table, and how each cell comes from a record."""


def print_records(records: list[dict[str, Any]], columns: Columns, as_json: bool) -> None:
    if as_json:
        print_json(records)
    elif records:
        print_table("", list(columns), [[cell(r) for cell in columns.values()] for r in records])
    else:
        say("There are none.")


def print_pages(
    query: Callable[..., "Page"],
    columns: Columns,
    limit: int | None,
    as_json: bool,
    reverse: bool = False,
) -> None:
    """Print the first items of a paged query, and say if there are more."""
    from planner.service import every

    items = every(query)
    first = list(itertools.islice(items, limit or (None if as_json else ROWS)))
    print_records(first[::-1] if reverse else first, columns, as_json)
    if not as_json and next(items, None):
        say("There are more: use --limit or --json.")
