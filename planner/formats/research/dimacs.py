"""DIMACS max-flow and min-cost flow problems."""

from dataclasses import replace
from decimal import Decimal

from planner.formats import limits
from planner.formats.draft import Draft, Placed, Record
from planner.formats.text.numerals import figure
from planner.formats.text.source import Line, numbered_lines
from planner.formats.text.units import scaled
from planner.model import fields
from planner.model.errors import InputError
from planner.model.wording import counted

_LOWER_BOUND = "min_capacity"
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
        demands = _deliveries(_add_supplies(draft, roles))
    if bounded := [where for link, where in links if _LOWER_BOUND in link]:
        draft.warnings.append(
            f"{bounded[0]}: the lower bound of {counted(len(bounded), 'arc')} is kept as "
            f"{_LOWER_BOUND} but not modelled, so a result may carry less there"
        )
    parts = f"{counted(node_count, 'node')} and {counted(len(links), 'link')}"
    draft.account_for(name, f"{parts} in DIMACS {problem}")
    draft.add_links(draft.units.converted(links), "directed", is_certain=True)
    draft.add_placed_demands([(demand, start) for demand in demands])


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
    if isinstance(low, str) or low < 0:
        draft.fault(where, f"a lower bound on flow must be a number >= 0, not {low!r}")
    bound = {_LOWER_BOUND: low} if low else {}
    return {"source": source, "target": target, "capacity": capacity, "cost": cost, **bound}


def _greatest_flow(draft: Draft, roles: dict[str, tuple[str, Line]], start: Line) -> list[Record]:
    node_of = {role: node for node, (role, _) in roles.items()}
    if len(roles) != 2 or set(node_of) != {"s", "t"}:
        draft.fault(start, "a max-flow problem needs one line n NODE s and one line n NODE t")
        return []
    return [{"source": node_of["s"], "target": node_of["t"], "size": None}]


def _add_supplies(draft: Draft, roles: dict[str, tuple[str, Line]]) -> dict[str, float]:
    supplies = {}
    for node, (word, where) in roles.items():
        try:
            supplies[node] = scaled(fields.number(figure(word)))
        except fields.BadValue as bad:
            draft.fault(where, f"supply {bad}")
        else:
            draft.nodes[node] = replace(draft.nodes[node], supply=supplies[node])
    return supplies


def _deliveries(supplies: dict[str, float]) -> list[Record]:
    """Return the demands, where the supplies leave no choice of who serves whom."""
    sources = {node: amount for node, amount in supplies.items() if amount > 0}
    sinks = {node: -amount for node, amount in supplies.items() if amount < 0}
    if sum(Decimal(str(amount)) for amount in supplies.values()):
        return []
    if len(sinks) == 1:
        return [{"source": s, "target": t, "size": sources[s]} for s in sources for t in sinks]
    if len(sources) == 1:
        return [{"source": s, "target": t, "size": sinks[t]} for s in sources for t in sinks]
    return []
