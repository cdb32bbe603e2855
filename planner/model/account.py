"""The account of a read: what each file or sheet was taken for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

_UNUSED_SHOWN = 12


@dataclass(frozen=True, slots=True)
class Reading:
    """One file, sheet or part of one. `used` gives the field that each column or property became.

    `unused` lists those that no problem looks at; most are kept as extra fields.
    """

    place: str
    taken_for: str
    used: Mapping[str, str] = field(default_factory=dict)
    unused: tuple[str, ...] = ()

    def using(self, field: str) -> "Reading":
        """Return this reading, with a column of that name used after all."""
        unused = tuple(own for own in self.unused if own != field)
        return Reading(self.place, self.taken_for, {**self.used, field: field}, unused)

    def to_document(self) -> dict[str, Any]:
        heading = {"place": self.place, "taken_for": self.taken_for}
        return {**heading, "used": dict(self.used), "unused": list(self.unused)}

    def __str__(self) -> str:
        used = [own if own == name else f"{own!r} as {name}" for own, name in self.used.items()]
        unused = [repr(own) for own in self.unused[:_UNUSED_SHOWN]]
        if len(self.unused) > len(unused):
            unused.append(f"and {len(self.unused) - len(unused):,} more")
        text = f"{self.place}: {self.taken_for}" + (f" ({', '.join(used)})" if used else "")
        return text + (f"; unused: {', '.join(unused)}" if unused else "")
