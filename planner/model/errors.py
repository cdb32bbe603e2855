"""The errors that the planner raises on purpose."""

import difflib
import itertools
from collections.abc import Iterable

from planner.model.messages import Message, marked

_FAULTS_SHOWN = 50
_NAMES_COMPARED = 20_000


class PlannerError(Exception):
    """The base of all the planner's own errors; its message is fit to show to a user."""

    def __str__(self) -> str:
        return Message(super().__str__())


class InputError(PlannerError, ValueError):
    """A file, option or name is wrong. `faults` lists each thing to mend."""

    def __init__(self, *faults: str) -> None:
        self.faults: tuple[str, ...] = tuple(map(Message, faults))
        super().__init__(*self.faults)

    def __str__(self) -> str:
        lines = list(map(marked, self.faults[:_FAULTS_SHOWN]))
        if len(self.faults) > _FAULTS_SHOWN:
            lines.append(f"... and {len(self.faults) - _FAULTS_SHOWN:,} more")
        return Message("\n".join(lines))


class Refused(InputError):
    """The input is sound, but outside what the chosen problem or method can answer."""


class CheckFailed(PlannerError):
    """The independent checker rejected an answer, so it is withheld."""


class SolverFailed(PlannerError):
    """The numerical solver ended in a state from which no answer can be taken."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is no known `kind`, and offer the nearest names."""
    by_folded = {other.casefold(): other for other in itertools.islice(known, _NAMES_COMPARED)}
    nearest = difflib.get_close_matches(str(name)[:200].casefold(), by_folded, n=3, cutoff=0.5)
    first, dash, second = str(name).casefold().partition("-")
    if dash and (turned := f"{second}-{first}") in by_folded:
        nearest = list(dict.fromkeys([turned, *nearest]))[:3]
    offer = ", ".join(repr(by_folded[match]) for match in nearest)
    return f"unknown {kind} {name!r}" + (f" (nearest: {offer})" if offer else "")
