"""The names of stored things, and references such as `core@3`."""

from planner.model.errors import InputError
from planner.service.paging import whole_number

_LONGEST_NAME = 100


def checked_name(kind: str, name: str) -> str:
    """Refuse a name that could not stand in a reference or in the path of a URL."""
    fits = 0 < len(name) <= _LONGEST_NAME and name.isprintable() and name == name.strip()
    if not fits or "@" in name or "/" in name or name in (".", ".."):
        raise InputError(
            f"{name[: 2 * _LONGEST_NAME]!r} cannot name a {kind}: use 1 to {_LONGEST_NAME} "
            "printable characters, without @ or / and without spaces at the ends"
        )
    return name


def job_name(name: str | None) -> str | None:
    """A job is found by its id, so its name may be any short line. A blank one is none."""
    name = " ".join((name or "").split())
    if len(name) > _LONGEST_NAME or not name.isprintable():
        raise InputError(f"a job's name has at most {_LONGEST_NAME} characters, all printable")
    return name or None


def split_reference(kind: str, reference: str) -> tuple[str, int | None]:
    """Return the name, and the version if one is given."""
    name, at, version = reference.partition("@")
    number = whole_number(version)
    if at and number is None:
        raise InputError(f"{reference!r}: expected NAME or NAME@VERSION, such as core@3")
    return checked_name(kind, name), number
