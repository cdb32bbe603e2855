"""Types for options that can be given in more than one form."""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import BeforeValidator, PlainSerializer

_Choice = TypeVar("_Choice")

Kind = Literal["link", "node", "srlg", "member"]
"""What can fail."""

WORDED = "worded"
"""Marks a number that may also be given as text, such as 80%."""


def read_share(value: Any) -> Any:
    """Return 0.8 for "80%", and anything that is no percentage as it is."""
    if not isinstance(value, str) or not value.rstrip().endswith("%"):
        return value
    from planner.formats.text import quantities  # it loads numpy, which --help must not

    try:
        return quantities.share(value)
    except ValueError:
        raise ValueError("is not a percentage") from None


def one_or_list(values: Any) -> Any:
    """Return a repeated option as JSON: a single value stands alone, and none is None."""
    return list(values) if len(values) > 1 else next(iter(values), None)


def _each_once(value: Any) -> Any:
    values = list(value) if isinstance(value, list | tuple) else [value]
    return tuple(entry for at, entry in enumerate(values) if entry not in values[:at])


Several = Annotated[tuple[_Choice, ...], BeforeValidator(_each_once), PlainSerializer(one_or_list)]
"""An option that may be repeated. Methods always get a tuple, in the order given."""

Share = Annotated[float, BeforeValidator(read_share), WORDED]
