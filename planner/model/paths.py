"""A result's paths: one as an object, and many as columns."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.model.columns import Floats, Ints, Names, encoded, starts_of

TAGS = ("group", "round", "container", "duration")


@dataclass(frozen=True, slots=True)
class Path:
    """Flow of one demand along a simple path. The last four fields belong to single problems."""

    demand: str
    nodes: Sequence[str]
    links: Sequence[str]
    flow: float
    group: int | None = None
    round: int | None = None
    container: int | None = None
    duration: float | None = None

    def to_document(self) -> dict[str, Any]:
        document = {
            "demand": self.demand,
            "nodes": list(self.nodes),
            "links": list(self.links),
            "flow": self.flow,
        }
        for tag in TAGS:
            if (value := getattr(self, tag)) is not None:
                document[tag] = value
        return document


class NameLists(NamedTuple):
    """A list of names for each path: list i is names[entries[start[i] : start[i + 1]]]."""

    names: Names
    start: Ints
    entries: NDArray[np.int32]

    @classmethod
    def of(cls, lists: Sequence[Sequence[str]]) -> "NameLists":
        names, entries = encoded(list(itertools.chain.from_iterable(lists)))
        start = starts_of(np.fromiter(map(len, lists), np.int64, len(lists)))
        return cls(names, start, entries.astype(np.int32))

    def span(self, begin: int, end: int) -> "NameLists":
        start = self.start[begin : end + 1]
        return NameLists(self.names, start - start[0], self.entries[start[0] : start[-1]])

    def take(self, rows: Ints) -> "NameLists":
        counts = self.start[rows + 1] - self.start[rows]
        start = starts_of(counts)
        shift = np.repeat(self.start[rows] - start[:-1], counts)
        return NameLists(self.names, start, self.entries[np.arange(start[-1]) + shift])

    def lists(self) -> list[list[str]]:
        flat = self.names[self.entries].tolist()
        return [flat[begin:end] for begin, end in itertools.pairwise(self.start.tolist())]


@dataclass(frozen=True, eq=False)
class PathTable(Sequence[Path]):
    """Paths as columns, a row each. It holds its own names, so it stands without its network."""

    demand_ids: Names
    demand: Ints  # into `demand_ids`
    flow: Floats
    nodes: NameLists
    links: NameLists
    tags: Mapping[str, NDArray[Any]] = field(default_factory=dict)  # those of TAGS that are used

    @classmethod
    def of(cls, paths: Sequence[Path]) -> "PathTable":
        tags = {tag: [getattr(path, tag) for path in paths] for tag in TAGS}
        return cls(
            *encoded([path.demand for path in paths]),
            np.array([path.flow for path in paths], np.float64),
            NameLists.of([path.nodes for path in paths]),
            NameLists.of([path.links for path in paths]),
            {tag: np.array(v) for tag, v in tags.items() if v.count(None) < len(v)},
        )

    def __len__(self) -> int:
        return len(self.demand)

    def __getitem__(self, row: int) -> Path:  # type: ignore[override]  # `span` slices
        row = range(len(self))[row]
        return next(iter(self.span(row, row + 1)))

    def __iter__(self) -> Iterator[Path]:
        tags = (self.tags[t].tolist() if t in self.tags else itertools.repeat(None) for t in TAGS)
        return map(Path, *self._plain_columns(), *tags)

    def span(self, begin: int, end: int) -> "PathTable":
        """Return the rows from `begin` up to `end`."""
        end = min(end, len(self))
        rows = slice(begin, end)
        hops = (self.nodes.span(begin, end), self.links.span(begin, end))
        tags = {tag: values[rows] for tag, values in self.tags.items()}
        return PathTable(self.demand_ids, self.demand[rows], self.flow[rows], *hops, tags)

    def take(self, rows: Ints) -> "PathTable":
        """Return these rows, in this order."""
        hops = (self.nodes.take(rows), self.links.take(rows))
        tags = {tag: values[rows] for tag, values in self.tags.items()}
        return PathTable(self.demand_ids, self.demand[rows], self.flow[rows], *hops, tags)

    def tails(self) -> NDArray[np.int32]:
        """Return the node at which each entry of `links` is entered, as an entry of `nodes`."""
        return np.delete(self.nodes.entries, self.nodes.start[1:] - 1)

    def documents(self) -> list[dict[str, Any]]:
        """Return the `paths` of the result document."""
        documents = [
            {"demand": demand, "nodes": nodes, "links": links, "flow": flow}
            for demand, nodes, links, flow in zip(*self._plain_columns(), strict=True)
        ]
        for tag in filter(self.tags.__contains__, TAGS):
            for document, value in zip(documents, self.tags[tag].tolist(), strict=True):
                if value is not None:
                    document[tag] = value
        return documents

    def _plain_columns(self) -> tuple[list[str], list[list[str]], list[list[str]], list[float]]:
        demands = self.demand_ids[self.demand].tolist()
        return demands, self.nodes.lists(), self.links.lists(), self.flow.tolist()
