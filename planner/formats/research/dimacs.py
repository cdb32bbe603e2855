"""DIMACS max-flow and min-cost flow problems."""

from decimal import Decimal

from planner.formats import limits
from planner.formats.draft import Draft, Placed, Record
from planner.formats.text.numerals import figure
from planner.formats.text.source import Line, numbered_lines
from planner.formats.text.units import scaled
from planner.model.errors import InputError

_SUPPLY_NODE = "supply"
_FORMS = {
    "max": {"n": "n NODE s|t", "a": "a FROM TO CAPACITY"},
    "min": {"n": "n NODE SUPPLY", "a": "a FROM TO LOW CAPACITY COST"},
}


def add_dimacs(draft: Draft, name: str, text: str) -> None:
    lines = [(line.split(), where) for line, where in numbered_lines(name, text) if line[0] != "c"]
    problem, node_count, arc_count = _problem(*lines[0])
    start = lines[0][1]
    for node in range(1, node_count + 1):
        draft.add_node({"id": str(node)}, start)
    links: list[Placed] = []
    roles: dict[str, tuple[str, Line]] = {}
    for words, where in lines[1:]:
        if len(words) != len(_FORMS[problem].get(words[0], "").split()):
            raise InputError(f"{where}: expected {' or '.join(_FORMS[problem].values())}")
        if words[0] == "a":
            links.append((_arc(draft, words, where), where))
        elif words[1] in roles:
            draft.fault(where, f"node {words[1]!r} is described twice")
        elif draft.require("node", words[1:2], draft.nodes, where):
            roles[words[1]] = words[2], where
    if len(links) != arc_count:
        draft.fault(start, f"the problem promises {arc_count:,} arcs, but {len(links):,} follow")
    if problem == "max":
        demands = _greatest_flow(draft, roles, start)
    else:
        demands = _deliveries(draft, _supplies(draft, roles), links, start)
    draft.add_links(draft.units.converted(links), "directed")
    for record, place in draft.units.converted([(demand, start) for demand in demands]):
        draft.add_demand(record, place)


def _problem(words: list[str], where: Line) -> tuple[str, int, int]:
    counts = [figure(word) for word in words[2:]]
    is_counted = len(counts) == 2 and all(type(count) is int and count >= 0 for count in counts)
    if not is_counted or words[1] not in _FORMS:
        raise InputError(f"{where}: expected p max NODES ARCS or p min NODES ARCS")
    limits.require_at_most(counts[0], limits.MOST_NODES, "nodes", where)
    limits.require_at_most(counts[1], limits.MOST_LINKS, "links", where)
    return words[1], counts[0], counts[1]


def _arc(draft: Draft, words: list[str], where: Line) -> Record:
    _, source, target, *figures = words
    if len(figures) == 1:
        return {"source": source, "target": target, "capacity": figure(figures[0])}
    low, capacity, cost = map(figure, figures)
    if low != 0:
        draft.fault(where, f"a lower bound on flow is not modelled; it must be 0, not {low!r}")
    return {"source": source, "target": target, "capacity": capacity, "cost": cost}


def _greatest_flow(draft: Draft, roles: dict[str, tuple[str, Line]], start: Line) -> list[Record]:
    node_of = {role: node for node, (role, _) in roles.items()}
    if len(roles) != 2 or set(node_of) != {"s", "t"}:
        draft.fault(start, "a max-flow problem needs one line n NODE s and one line n NODE t")
        return []
    return [{"source": node_of["s"], "target": node_of["t"], "size": None}]


def _supplies(draft: Draft, roles: dict[str, tuple[str, Line]]) -> dict[str, Decimal]:
    supplies = {}
    for node, (word, where) in roles.items():
        if isinstance(figure(word), str):
            draft.fault(where, f"supply must be a finite number, not {word!r}")
        else:
            supplies[node] = Decimal(word)
    return supplies


def _deliveries(
    draft: Draft, supplies: dict[str, Decimal], links: list[Placed], start: Line
) -> list[Record]:
    """Turn supplies into demands. Any source may serve any sink, so several share a new node."""
    if surplus := sum(supplies.values()):
        draft.fault(start, f"supplies must sum to 0, not {surplus}")
        return []
    sources = {node: scaled(amount) for node, amount in supplies.items() if amount > 0}
    sinks = {node: scaled(-amount) for node, amount in supplies.items() if amount < 0}
    if len(sinks) == 1:
        return [
            {"source": node, "target": next(iter(sinks)), "size": size}
            for node, size in sources.items()
        ]
    if len(sources) > 1:
        draft.add_node({"id": _SUPPLY_NODE}, start)
        for node, amount in sources.items():
            feed = {"source": _SUPPLY_NODE, "target": node, "capacity": amount, "cost": 0}
            links.append(({**feed, "length": 0, "direction": "directed"}, start))
        draft.warnings.append(
            f"{start.file}: added the node {_SUPPLY_NODE!r}, with a free link to each of the "
            f"{len(sources):,} sources that is as wide as its supply"
        )
    origin = next(iter(sources)) if len(sources) == 1 else _SUPPLY_NODE
    return [{"source": origin, "target": node, "size": size} for node, size in sinks.items()]
