"""A long list of records, most with the same keys, as a list for each key."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from operator import itemgetter
from typing import Any

_SAMPLE = 100


class RecordColumns:
    """The records with the usual keys are in `columns`, and the others, whole, in `odd`.

    An odd row's place in the columns repeats a usual record, and means nothing.
    """

    def __init__(self, records: Sequence[Any] = ()) -> None:
        self.columns: dict[Any, list[Any]] = {}
        self.odd: dict[int, Any] = {}
        self._count = 0
        self._usual: dict[Any, Any] = {}
        self._texts: dict[str, str] = {}
        self.extend(records)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Any]:
        return map(self.record, range(self._count))

    def record(self, row: int) -> Any:
        if row in self.odd:
            return self.odd[row]
        return {key: column[row] for key, column in self.columns.items()}

    def keys(self) -> list[Any]:
        """Return every key that any record has."""
        others = (key for record in self.odd.values() if type(record) is dict for key in record)
        return list(dict.fromkeys((*self.columns, *others)))

    def extend(self, records: Sequence[Any]) -> None:
        if not self._count:
            self._choose_usual(records[:_SAMPLE])
        for key, values in zip(self.columns, self._split(records), strict=True):
            # Ends repeat, and a million copies of their names would outweigh all the rest.
            is_shared = key != "id" and set(map(type, values)) == {str}
            self.columns[key] += (
                map(self._texts.setdefault, values, values) if is_shared else values
            )
        self._count += len(records)

    def _choose_usual(self, sample: Sequence[Any]) -> None:
        by_keys = [(frozenset(record), record) for record in sample if type(record) is dict]
        for keys, _ in Counter(keys for keys, _ in by_keys).most_common(1):
            self._usual = dict(by_keys)[keys]
            self.columns = {key: [] for key in self._usual}

    def _split(self, records: Sequence[Any]) -> list[list[Any]]:
        usual = self._usual
        if set(map(type, records)) == {dict} and set(map(len, records)) == {len(usual)}:
            with suppress(KeyError):
                return [list(map(itemgetter(key), records)) for key in usual]
        alike, keys = list(records), usual.keys()
        for row, record in enumerate(records):
            if type(record) is not dict or record.keys() != keys:
                self.odd[self._count + row], alike[row] = record, usual
        return [list(map(itemgetter(key), alike)) for key in usual]


def shared_rows(columns: Mapping[Any, list[Any]]) -> list[dict[Any, Any]]:
    """Return the columns as a mapping a row. Rows that are alike share one, where that is safe."""
    rows = zip(*columns.values(), strict=True)
    kinds = [set(map(type, column)) for column in columns.values()]
    if not all(len(types) == 1 and types <= {str, int, float, bool} for types in kinds):
        return [dict(zip(columns, row, strict=True)) for row in rows]  # as 1 equals True
    return list(map(cache(lambda row: dict(zip(columns, row, strict=True))), rows))
