"""What the tables of demands and paths share: array types, names as indices, rows on request."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from itertools import repeat
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Names = NDArray[np.object_]

ROW_MAKING_SLOTS = ("__dict__", "__weakref__")
"""For a class with `Rows`. Serialisers such as orjson then ask for each field by its name."""

_Record = TypeVar("_Record")


def as_names(names: Iterable[str]) -> Names:
    return np.fromiter(names, object)


def numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: position for position, name in enumerate(names)}


def positions(names: Iterable[str], index: Mapping[str, int]) -> Ints:
    """Return the position of each name, or -1 for one that `index` lacks."""
    return np.fromiter(map(index.get, names, repeat(-1)), np.int64)


def encoded(names: Sequence[str]) -> tuple[Names, Ints]:
    """Return the distinct names, and each name's position among them."""
    index = numbered(dict.fromkeys(names))
    return as_names(index), positions(names, index)


def starts_of(counts: Ints) -> Ints:
    """Return where each of consecutive runs with these lengths starts, and then the total."""
    starts = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=starts[1:])
    return starts


class Rows:
    """A dataclass field whose objects are made from a table the first time that it is read.

    Users get a real tuple or list. The planner's own code reads the table, and so makes none.
    """

    def __init__(self, table: str, kind: type) -> None:
        self._table, self._kind = table, kind

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, record: object, owner: type | None = None) -> Any:
        if record is None:
            return ()  # the field's default
        rows = vars(record)[self._name] = self._kind(vars(record)[self._table])
        return rows


def amended(record: _Record, **changes: Any) -> _Record:
    """As `dataclasses.replace` for a Network or Result, but no table is turned into objects."""
    twin: Any = copy.copy(record)
    if unknown := changes.keys() - {entry.name for entry in fields(twin)}:
        raise TypeError(f"{type(record).__name__} has no field {unknown.pop()}")
    vars(twin).update(changes)
    twin.__post_init__()
    return twin
