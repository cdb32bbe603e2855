"""What a sweep, or one chunk of it, has found."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.graph import ArcGraph, utilisation
from planner.model.wording import failed_names
from planner.problems.scenarios import reduced
from planner.studies.failures.routers import Outcome

_CAUSES_LISTED = 10
_SAME = 1e-6  # utilisations this near are the same, as far as an LP can tell


class Findings:
    """Scenarios go by their number in the whole sweep.

    Each resource has its load in the scenario that fills it most, and the share of its capacity
    that is `left` there. Each link has the scenarios that do so, as (utilisation, number).
    """

    def __init__(self, graph: ArcGraph, intact: Outcome | None = None) -> None:
        self._graph = graph
        self._first_resource = np.flatnonzero(np.diff(graph.resource_link, prepend=-1))
        self.worst_loads, self.left = np.zeros(len(graph.capacity)), np.ones(len(graph.capacity))
        self._worst_shares = np.zeros(len(graph.links))
        self.records: dict[int, dict[str, Any]] = {}
        self._causes: list[list[tuple[float, int]]] = [[] for _ in graph.links]
        self._highest: tuple[float, int, Callable[[], dict[str, Any]]] = (0.0, 0, dict)
        self._note_intact(intact)
        # For a series: the worst utilisation by resource and time, and each time's worst scenario.
        self.over_time: Floats | None = None
        self.worst_at: Ints = np.zeros(0, np.int64)

    def add(self, number: int, outcome: Outcome) -> None:
        self.records[number] = outcome.record
        self._note_bound(outcome.record.get("bound") or 0.0, number, outcome.evidence)
        if outcome.over_time is not None:
            capacity = reduced(self._graph.capacity, outcome.left)[:, np.newaxis]
            self._raise_times(number, utilisation(outcome.over_time, capacity))
        shares = self._raise_loads(outcome.loads, outcome.left)
        at_worst = shares >= self._worst_shares * (1 - _SAME)
        raised = np.flatnonzero(at_worst & (shares > self._intact_shares * (1 + _SAME)))
        for link, share in zip(raised.tolist(), shares[raised].tolist(), strict=True):
            self._add_causes(link, [(share, number)])

    def to_document(self) -> dict[str, Any]:
        intact = self.intact and {"record": self.intact.record, "loads": self.intact.loads.tolist()}
        return {
            "worst_loads": self.worst_loads.tolist(),
            "left": self.left.tolist(),
            "causes": [[list(cause) for cause in causes] for causes in self._causes],
            "intact": intact,
            "highest": [*self._highest[:2], self._highest[2]()],
            "records": [[number, record] for number, record in self.records.items()],
        }

    def absorb(self, document: Mapping[str, Any]) -> None:
        """Take in the findings of another chunk."""
        whole = np.ones(len(self.left))
        self._raise_loads(np.array(document["worst_loads"]), np.array(document.get("left", whole)))
        for link, causes in enumerate(document["causes"]):
            self._add_causes(link, [(share, number) for share, number in causes])
        if self.intact is None and (intact := document["intact"]):
            self._note_intact(Outcome(intact["record"], np.array(intact["loads"], float), whole))
        self.records.update(document["records"])
        bound, number, evidence = document.get("highest", (0.0, 0, {}))
        self._note_bound(bound, number, lambda: evidence)

    def bound_details(self, listed: Sequence[int]) -> dict[str, Any]:
        """Return what lets the checker work out the highest bound again."""
        bound, number, evidence = self._highest
        return {"bound_prices": {**evidence(), "scenario": listed.index(number)}} if bound else {}

    def links_table(self, listed: Sequence[int]) -> list[dict[str, Any]]:
        """Return each link's worst utilisation and its causes, the hottest link first.

        `listed` has the numbers of the scenarios, in the result's order.
        """
        worst, position = self._worst_shares, {number: at for at, number in enumerate(listed)}
        rows = []
        for link in np.argsort(-worst, kind="stable").tolist():
            causes = sorted(position[number] for _, number in self._causes[link])
            rows.append(
                {
                    "link": self._graph.links[link].id,
                    "utilisation": float(worst[link]),
                    "intact": float(self._intact_shares[link]) if self.intact else None,
                    "causes": [" + ".join(failed_names(self.records[listed[at]])) for at in causes],
                    "scenarios": causes,
                }
            )
        return rows

    def _note_bound(
        self, bound: float, number: int, evidence: Callable[[], dict[str, Any]]
    ) -> None:
        if (bound, -number) > (self._highest[0], -self._highest[1]):
            self._highest = bound, number, evidence

    def _note_intact(self, intact: Outcome | None) -> None:
        self.intact = intact
        self._intact_shares = self._by_link(intact.loads if intact else np.zeros(len(self.left)))

    def _raise_times(self, number: int, shares: Floats) -> None:
        if self.over_time is None:
            self.over_time, self.worst_at = shares, np.full(shares.shape[1], number)
        own, worst = shares.max(axis=0), self.over_time.max(axis=0)
        self.worst_at[(own > worst) | ((own == worst) & (number < self.worst_at))] = number
        np.maximum(self.over_time, shares, out=self.over_time)

    def _raise_loads(self, loads: Floats, left: Floats) -> Floats:
        """Keep the worse of each; return each link's utilisation under these loads."""
        felt = np.divide(loads, left, out=np.zeros(len(loads)), where=left > 0)
        worse = felt > self.worst_loads / self.left
        self.worst_loads[worse], self.left[worse] = loads[worse], left[worse]
        shares = self._by_link(felt)
        np.maximum(self._worst_shares, shares, out=self._worst_shares)
        return shares

    def _by_link(self, loads: Floats) -> Floats:
        """Return each link's utilisation, in its busier direction."""
        return np.maximum.reduceat(utilisation(loads, self._graph.capacity), self._first_resource)

    def _add_causes(self, link: int, more: list[tuple[float, int]]) -> None:
        causes = self._causes[link] + more
        least = max(causes, default=(0.0, 0))[0] * (1 - _SAME)
        tied = [cause for cause in causes if cause[0] >= least]
        self._causes[link] = sorted(tied, key=lambda cause: cause[1])[:_CAUSES_LISTED]
