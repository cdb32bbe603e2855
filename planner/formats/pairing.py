"""Making one duplex link of each two records that are its two ways."""

import re
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from planner.model.network import FIGURES
from planner.model.wording import counted

Values = dict[str, Any]
"""A link's checked fields, as the builder holds them."""
Way = tuple[Values, object]
Mark = Callable[[Values, bool], Hashable]
"""What a way has in common with its opposite, or None. It is told if the way is the second."""

_CIRCUIT = re.compile(r"(?i)(circuit|ckt|cct)[ _-]?(id|name|ref|no|number)?|cid")
_PORTS = ("source_interface", "target_interface")


@dataclass
class Pairing:
    """`absorbed` has, by `id()` of each second way's values, the link that it became part of."""

    absorbed: dict[int, Values] = field(default_factory=dict)
    alone: list[Way] = field(default_factory=list)
    _doubts: dict[str, list[Way]] = field(default_factory=lambda: defaultdict(list))

    def pair(self, ways: Iterable[Way]) -> None:
        """Join opposite ways, each two into the one that is listed first."""
        bundles: dict[frozenset[str], list[Way]] = defaultdict(list)
        for way in ways:
            bundles[frozenset((way[0]["source"], way[0]["target"]))].append(way)
        for ends, bundle in bundles.items():
            if len(ends) == 2:
                self.alone += self._pair_bundle(bundle)

    def warnings(self) -> list[str]:
        found = []
        for doubt, ways in self._doubts.items():
            values, where = ways[0]
            link = f"the link between {values['source']!r} and {values['target']!r}"
            more = f" (also {counted(len(ways) - 1, 'more link')})" if len(ways) > 1 else ""
            found.append(f"{where}: {link} {doubt}{more}")
        return found

    def _pair_bundle(self, ways: list[Way]) -> list[Way]:
        """Pair by the surest mark first, and return the ways that have no opposite."""
        is_parallel = len(ways) > 2
        for mark in _MARKS if is_parallel else (_any,):
            pairs = list(_alike(ways, mark, is_parallel))
            is_guess = mark is _any and is_parallel and len(ways) > 2
            for first, second in pairs:
                if is_guess:
                    doubt = "is one of several in parallel, paired in their order for want of "
                    self._doubts[f"{doubt}ports or circuit ids"].append(second)
                self._join(first[0], second)
            taken = {id(way) for pair in pairs for way in pair}
            ways = [way for way in ways if id(way) not in taken]
        return ways

    def _join(self, link: Values, way: Way) -> None:
        other = way[0]
        for doubt in _disagreements(link, other):
            self._doubts[doubt].append(way)
        reverse = {f: other.get(f, 1) for f in FIGURES if other.get(f, 1) != link.get(f, 1)}
        link.update(direction="duplex", reverse=reverse)
        link["in_service"] = link.get("in_service", True) and other.get("in_service", True)
        link["reservable"] = min(way.get("reservable", 1) for way in (link, other))
        link["srlgs"] = tuple(dict.fromkeys((*link.get("srlgs", ()), *other.get("srlgs", ()))))
        for own, theirs in (_PORTS, _PORTS[::-1], ("members",) * 2, ("modules",) * 2):
            if not link.get(own) and other.get(theirs):
                link[own] = other[theirs]
        attributes = link.setdefault("attributes", {})
        for name, value in other.get("attributes", {}).items():
            if attributes.setdefault(name, value) != value:
                attributes.setdefault(f"{name} (reverse)", value)
        self.absorbed[id(other)] = link


def _alike(ways: list[Way], mark: Mark, is_wary: bool) -> Iterator[tuple[Way, Way]]:
    waiting: dict[tuple[str, Hashable], deque[Way]] = defaultdict(deque)
    for way in ways:
        values = way[0]
        opposites = waiting[values["target"], mark(values, True)]
        if opposites and not (is_wary and _are_other_links(opposites[0][0], values)):
            yield opposites.popleft(), way
        elif (own := mark(values, False)) is not None:
            waiting[values["source"], own].append(way)


def _ports(values: Values, is_second: bool) -> tuple[str | None, ...]:
    return tuple(map(values.get, _PORTS[::-1] if is_second else _PORTS))


def _circuit(values: Values, _: bool = False) -> str | None:
    named = (
        value for key, value in values.get("attributes", {}).items() if _CIRCUIT.fullmatch(key)
    )
    return next((str(value) for value in named if value not in (None, "")), None)


def _figures(values: Values, _: bool) -> Hashable:
    return tuple(values.get(figure, 1) for figure in FIGURES)


def _everything(values: Values, is_second: bool) -> Hashable:
    risks = frozenset(values.get("srlgs", ()))
    rest = (values.get("in_service", True), values.get("members"), values.get("modules"))
    return _figures(values, is_second), risks, rest


def _any(values: Values, _: bool) -> Hashable:
    return True


_MARKS: tuple[Mark, ...] = (
    lambda values, is_second: _ports(values, is_second)[0],
    lambda values, is_second: _ports(values, is_second)[1],
    _circuit,
    lambda values, _: values.get("id"),
    lambda values, second: (_everything(values, second), repr(values.get("attributes"))),
    _everything,
    lambda values, _: frozenset(values.get("srlgs", ())) or None,
    _any,
)


def _are_other_links(first: Values, second: Values) -> bool:
    """Whether the ports, or else the circuits, that both name show them to be different links."""
    ports = [
        (a, b) for a, b in zip(_ports(first, False), _ports(second, True), strict=True) if a and b
    ]
    if ports:
        return all(a != b for a, b in ports)
    circuits = _circuit(first), _circuit(second)
    return all(circuits) and circuits[0] != circuits[1]


def _disagreements(link: Values, other: Values) -> Iterator[str]:
    """Yield what differs between two ways, and cannot be kept in `reverse`."""
    if link.get("in_service", True) != other.get("in_service", True):
        yield "is down one way only, and is taken as out of service"
    if set(link.get("srlgs", ())) != set(other.get("srlgs", ())):
        yield "has other SRLGs each way, and is put in all of them"
    if link.get("reservable", 1) != other.get("reservable", 1):
        yield "has another reservable share each way, and keeps the lower"
    if _are_other_links(link, other):
        yield "names other ports or circuits each way, and is taken as one link"
    whole = [{**way.get("attributes", {}), **way} for way in (link, other)]
    for name in ("members", "modules", "failure_probability"):
        if all(way.get(name) for way in whole) and whole[0][name] != whole[1][name]:
            yield f"differs in {name} each way, and keeps what is listed first"
