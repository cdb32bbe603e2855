"""The options that settle what a file leaves open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from planner.model.errors import InputError, unknown_name
from planner.model.messages import option

_NUMBERED = ("instance", "area", "level")
_REPEATED = ("sheet", "instance", "area")


def _option(help_text: str, *choices: str, repeated: bool = False, kind: type = str) -> Any:
    metadata = {"help": help_text, "choices": choices, "repeated": repeated, "kind": kind}
    return field(default=None, metadata=metadata)


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `planner.read`, and the flags of every command that reads files."""

    capacity: float | str | None = _option("Capacity of links that give none, as 100 or 100G.")
    unit: str | None = _option("Unit of capacities and sizes that give none, such as Gbit/s.")
    direction: str | None = _option(
        "Direction of links that give none; paired joins opposite one-way links into one.",
        *("duplex", "shared", "directed", "paired"),
    )
    decimal: str | None = _option("The decimal mark in tables.", "point", "comma")
    encoding: str | None = _option("Encoding of text that is not Unicode, such as cp1250.")
    columns: Mapping[str, str] | str | None = _option(
        "Your own column or property names, as capacity=Speed,node=Hostname."
    )
    sheet: Sequence[str] | str | None = _option(
        "Read only the sheets of these names in a workbook.", repeated=True
    )
    series: bool | None = _option("Each file or sheet of demands is one time.", kind=bool)
    dates: str | None = _option("How to read a date like 03/04/2026.", "day-first", "month-first")
    time_zone: str | None = _option("Zone of times that name none, as Europe/Berlin; else UTC.")
    instance: Sequence[str] | str | None = _option(
        "The routing process or VRF to read from a link-state dump.", repeated=True
    )
    area: Sequence[str] | str | None = _option("Read only these OSPF areas.", repeated=True)
    level: str | None = _option("Read only this IS-IS level.", "1", "2")
    incomplete: str | None = _option(
        "What to do with a link-state dump that is cut short.", "refuse", "accept"
    )

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> "ReadOptions":
        known = {entry.name: entry.metadata["choices"] for entry in fields(cls)}
        given = {**given, **{name: _as_text(given[name]) for name in _NUMBERED if name in given}}
        for name, value in given.items():
            if name not in known:
                raise InputError(unknown_name("read option", name, known))
            if known[name] and value is not None and value not in known[name]:
                raise InputError(f"{option(name, value)}: must be one of {', '.join(known[name])}")
            if name == "series":
                if value not in (None, True, False):
                    raise InputError(f"{option(name, value)}: must be true or false")
                continue
            texts = [value]
            if name == "columns" and isinstance(value, Mapping):
                texts = [*value, *value.values()]
            elif name in _REPEATED and isinstance(value, list | tuple):
                texts = list(value)
            if value is not None and name != "capacity" and set(map(type, texts)) - {str}:
                raise InputError(f"{option(name, value)}: must be text")
        return cls(**given)

    def sheet_names(self) -> list[str]:
        return several(self.sheet)

    def column_names(self) -> dict[str, str]:
        """Return the user's own name for each field that `columns` mentions."""
        if not isinstance(self.columns, str):
            return dict(self.columns or {})
        pairs = [pair.partition("=") for pair in self.columns.split(",")]
        if not all(name.strip() and own.strip() for name, _, own in pairs):
            raise InputError(f"{option('columns', self.columns)}: expected FIELD=NAME,FIELD=NAME")
        return {name.strip(): own.strip() for name, _, own in pairs}


def several(value: Sequence[str] | str | None) -> list[str]:
    return [value] if isinstance(value, str) else list(value or ())


def _as_text(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_as_text(entry) for entry in value]
    return str(value) if type(value) is int else value
