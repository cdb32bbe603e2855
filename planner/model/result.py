"""The answer to one problem, as users receive it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pkgutil import resolve_name
from typing import Any, Literal

import numpy as np

from planner.model.columns import ROW_MAKING_SLOTS, Rows
from planner.model.messages import Audience, Message, told
from planner.model.paths import Path, PathTable

Status = Literal["optimal", "feasible", "partial", "infeasible", "unknown"]
Proof = Literal["checked", "theorem", "solver"]
"""What a bound, or an infeasibility, rests on."""

OPTIMAL_GAP = 1e-4
"""The widest gap at which a result is called optimal."""

_PATH_ROWS: Any = Rows("_path_table", list)


@dataclass(frozen=True, slots=True)
class Load:
    """The flow on one capacity: one way of a duplex link, or the whole of any other."""

    link: str
    source: str
    target: str
    flow: float
    utilisation: float
    capacity: float | None


@dataclass(frozen=True, slots=True)
class Unrouted:
    """A demand that has no allowed path, with the links or nodes that block it where known."""

    demand: str
    reason: str
    links: Sequence[str] = ()
    nodes: Sequence[str] = ()

    def to_document(self) -> dict[str, Any]:
        blockers = {"links": list(self.links), "nodes": list(self.nodes)}
        named = {kind: ids for kind, ids in blockers.items() if ids}
        return {"demand": self.demand, "reason": self.reason, **named}


@dataclass(frozen=True, slots=True)
class LinkPrice:
    """How much the value would improve with one more unit of one capacity, at the margin.

    A bottleneck has None where that is not established, as where links tie.
    """

    link: str
    source: str
    target: str
    price: float | None


@dataclass(frozen=True, slots=True)
class Certificate:
    """Prices from which anyone can work out the bound, or the infeasibility, by shortest paths."""

    prices: Sequence[LinkPrice]
    budget_price: float = 0.0


@dataclass(frozen=True, slots=True)
class Guarantee:
    """The theorem that applies to a run, its ratio, and what it promises in words."""

    theorem: str
    ratio: float | None
    statement: str = ""


@dataclass(frozen=True, slots=True)
class MixMember:
    """One unsplittable flow of a convex combination."""

    weight: float
    paths: Sequence[Path]


@dataclass(frozen=True, repr=False)
class Result:
    """What was asked, what was found, and how near to optimal it is proven to be.

    `paths` may be given as a PathTable. The planner's own code reads `path_table`.
    """

    __slots__ = ROW_MAKING_SLOTS

    problem: str
    objective: str
    method: str
    options: Mapping[str, Any]
    status: Status
    value: float | None = None
    bound: float | None = None
    gap: float | None = None
    guarantee: Guarantee | None = None
    verified: bool = False
    seconds: float = 0.0
    reason: str | None = None
    paths: Sequence[Path] = _PATH_ROWS
    loads: Sequence[Load] = ()
    unrouted: Sequence[Unrouted] = ()
    bottlenecks: Sequence[LinkPrice] = ()
    certificate: Certificate | None = None
    cut: Sequence[str] = ()
    mix: Sequence[MixMember] = ()
    scenarios: Sequence[Mapping[str, Any]] = ()
    upgrades: Sequence[Mapping[str, Any]] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    changes: Sequence[Mapping[str, Any]] = field(default=(), kw_only=True)
    tunnels: Sequence[Mapping[str, Any]] = field(default=(), kw_only=True)
    series: Sequence[Mapping[str, Any]] = field(default=(), kw_only=True)
    time: str | None = field(default=None, kw_only=True)
    peaks: Sequence[Mapping[str, Any]] = field(default=(), kw_only=True)
    proof: Proof | None = field(default=None, kw_only=True)
    units: Mapping[str, str] = field(default_factory=dict, kw_only=True)

    def __post_init__(self) -> None:
        if isinstance(vars(self).get("paths"), PathTable):
            vars(self)["_path_table"] = vars(self).pop("paths")
        if self.warnings:
            kind = tuple if isinstance(self.warnings, tuple) else list
            vars(self)["warnings"] = kind(map(Message, self.warnings))
        vars(self)["reason"] = self.reason and Message(self.reason)

    @property
    def path_table(self) -> PathTable:
        # Once there is a list, its owner may have changed it.
        return PathTable.of(self.paths) if "paths" in vars(self) else vars(self)["_path_table"]

    @property
    def maximises(self) -> bool:
        return self.objective in ("throughput", "concurrent")

    def __repr__(self) -> str:
        figures = f"{self.objective} {self.value}, bound {self.bound}"
        return f"<Result {self.problem}: {self.status}, {figures}, {len(self.path_table)} paths>"

    def _repr_html_(self) -> str:
        return resolve_name("planner.notebook.html:result_html")(self)

    def to_pandas(self, table: str = "loads") -> Any:
        """Return one of the tables that a workbook of the result has, as a frame."""
        return resolve_name("planner.notebook.frames:result_frame")(self, table)

    def plot(self, ax: Any = None) -> Any:
        """Draw the map, coloured by utilisation, on matplotlib's axes; return those."""
        return resolve_name("planner.notebook.plot:plot")(self, ax)

    def to_document(self) -> dict[str, Any]:
        """Return the result document, in plain JSON values."""
        document = result_outline(self)
        if isinstance(document["paths"], PathTable):
            document["paths"] = document["paths"].documents()
        return document

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> "Result":
        """Return the result that `to_document` wrote."""
        values = dict(document)
        lists = {"paths": Path, "loads": Load, "unrouted": Unrouted, "bottlenecks": LinkPrice}
        for key, kind in lists.items():
            values[key] = [kind(**entry) for entry in document.get(key, ())]
        values["mix"] = [
            MixMember(member["weight"], [Path(**path) for path in member["paths"]])
            for member in document.get("mix", ())
        ]
        if guarantee := document.get("guarantee"):
            values["guarantee"] = Guarantee(**guarantee)
        if proof := document.get("certificate"):
            prices = [LinkPrice(**price) for price in proof["prices"]]
            values["certificate"] = Certificate(prices, proof["budget_price"])
        return cls(**values)


def result_outline(result: Result, audience: Audience = "python") -> dict[str, Any]:
    """Return the result document for the JSON writer: paths that are a table stay one."""
    values = {"paths": vars(result).get("_path_table"), **vars(result)}
    values["warnings"] = [told(warning, audience) for warning in result.warnings]
    values["reason"] = result.reason and told(result.reason, audience)
    return {
        entry.name: value if isinstance(value := values[entry.name], PathTable) else _plain(value)
        for entry in fields(result)
    }


def relative_gap(value: float | None, bound: float | None) -> float | None:
    """Return the distance between value and bound as a share of the larger."""
    if value is None or bound is None:
        return None
    return 0.0 if value == bound else abs(value - bound) / max(abs(value), abs(bound))


def _plain(value: Any) -> Any:
    if isinstance(value, PathTable):
        return value.documents()
    if isinstance(value, Path | Unrouted):
        return value.to_document()
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, Mapping):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, Load | LinkPrice):
        return {name: getattr(value, name) for name in value.__slots__}
    if isinstance(value, MixMember | Certificate | Guarantee):
        return {entry.name: _plain(getattr(value, entry.name)) for entry in fields(value)}
    return value.item() if isinstance(value, np.generic) else value
