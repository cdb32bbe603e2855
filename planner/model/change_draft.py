"""What each change does. A method's name is the change's `op`, and its parameters the fields."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from planner.model.builder import NetworkBuilder
from planner.model.demands import Demand
from planner.model.document import demand_record, link_record
from planner.model.errors import InputError, unknown_name
from planner.model.network import Link, Network
from planner.model.wording import counted

T = TypeVar("T")


class Draft:
    """A network while it is being changed."""

    def __init__(self, network: Network) -> None:
        self._base = network
        self._nodes = {node.id: node for node in network.nodes}
        self._links = {link.id: link for link in network.links}
        self._demands = {demand.id: demand for demand in network.demands}
        self._warnings = list(network.warnings)

    def network(self) -> Network:
        return replace(
            self._base,
            nodes=list(self._nodes.values()),
            links=list(self._links.values()),
            demands=list(self._demands.values()),
            warnings=self._warnings,
        )

    def fail_link(self, link: str) -> None:
        # Without its modules, an upgrade cannot buy a failed link back.
        self._set(link, capacity=0, modules=())

    def fail_node(self, node: str) -> None:
        for link in self._links_at(node):
            self.fail_link(link.id)

    def fail_srlg(self, srlg: str) -> None:
        for link in self._members(srlg):
            self.fail_link(link.id)

    def add_link(self, link: Mapping[str, Any]) -> None:
        builder = self._builder()
        builder.add_link(link, "add_link")
        _insert("link", _built(builder).links[0], self._links, named="id" in link)

    def add_node(self, node: Mapping[str, Any]) -> None:
        builder = NetworkBuilder()
        builder.add_node(node, "add_node")
        _insert("node", _built(builder).nodes[0], self._nodes, named=True)

    def add_srlg(self, srlg: str, links: Sequence[str]) -> None:
        if not links:
            raise InputError("add_srlg needs at least one link")
        for link in links:
            groups = _find("link", link, self._links).srlgs
            self._set(link, srlgs=tuple(dict.fromkeys((*groups, srlg))))

    def add_demand(self, demand: Mapping[str, Any]) -> None:
        builder = self._builder()
        if "paths" in demand or "avoid" in demand:
            for link in self._links.values():
                builder.add_link(link_record(link), link.id)
        builder.add_demand(demand, "add_demand")
        added = _built(builder).demands[0]
        if "id" not in demand:
            added = replace(added, id=f"{added.source}-{added.target}")
        _insert("demand", added, self._demands, named="id" in demand)

    def remove_link(self, link: str) -> None:
        del self._links[_find("link", link, self._links).id]

    def remove_node(self, node: str) -> None:
        links = self._links_at(node)
        demands = [d for d in self._demands.values() if node in (d.source, d.target)]
        for link in links:
            del self._links[link.id]
        for demand in demands:
            del self._demands[demand.id]
        del self._nodes[node]
        if links or demands:
            gone = f"{counted(len(links), 'link')} and {counted(len(demands), 'demand')}"
            self._warnings.append(f"removing node {node!r} also removed {gone}")

    def remove_srlg(self, srlg: str) -> None:
        for link in self._members(srlg):
            self._set(link.id, srlgs=tuple(name for name in link.srlgs if name != srlg))

    def remove_demand(self, demand: str) -> None:
        del self._demands[_find("demand", demand, self._demands).id]

    def set_capacity(self, link: str, capacity: float | None) -> None:
        self._set(link, capacity=capacity)

    def set_metric(self, link: str, metric: float) -> None:
        self._set(link, metric=metric)

    def buy_modules(self, link: str, module: int, count: int) -> None:
        found = _find("link", link, self._links)
        if module >= len(found.modules):
            offered = counted(len(found.modules), "module")
            raise InputError(f"link {link!r} has no module {module}: it has {offered}, from 0")
        if found.capacity is not None:
            self._set(link, capacity=found.capacity + count * found.modules[module].capacity)

    def scale_demands(
        self,
        factor: float,
        demands: Sequence[str] | None = None,
        source: str | None = None,
        target: str | None = None,
        where: Mapping[str, Any] | None = None,
    ) -> None:
        wanted = dict(where or {})
        for end, node in (("source", source), ("target", target)):
            if node is not None:
                wanted[end] = _find("node", node, self._nodes).id
        names = self._demands if demands is None else dict.fromkeys(demands)
        listed = [_find("demand", name, self._demands) for name in names]
        chosen = [demand for demand in listed if not wanted or _matches(demand, wanted)]
        if not chosen:
            raise InputError("scale_demands selects no demand")
        for demand in chosen:
            if factor == 0:
                del self._demands[demand.id]
            elif demand.size is not None:
                self._demands[demand.id] = replace(demand, size=demand.size * factor)

    def _set(self, link: str, **values: Any) -> None:
        self._links[link] = replace(_find("link", link, self._links), **values)

    def _links_at(self, node: str) -> list[Link]:
        _find("node", node, self._nodes)
        return [link for link in self._links.values() if node in (link.source, link.target)]

    def _members(self, srlg: str) -> list[Link]:
        members = [link for link in self._links.values() if srlg in link.srlgs]
        if not members:
            known: Iterable[str] = (name for link in self._links.values() for name in link.srlgs)
            raise InputError(unknown_name("SRLG", srlg, known))
        return members

    def _builder(self) -> NetworkBuilder:
        builder = NetworkBuilder()
        builder.nodes = self._nodes
        return builder


def _find(kind: str, name: str, known: Mapping[str, T]) -> T:
    if name not in known:
        raise InputError(unknown_name(kind, name, known))
    return known[name]


def _built(builder: NetworkBuilder) -> Network:
    network = builder.build()
    if network.warnings:  # the builder dropped the one record that it was given
        raise InputError("what is added must join two different nodes, and a size must be above 0")
    return network


def _insert(kind: str, element: Any, known: dict[str, Any], named: bool) -> None:
    if named and element.id in known:
        raise InputError(f"there is already a {kind} {element.id!r}")
    name, suffix = element.id, 1
    while name in known:
        suffix += 1
        name = f"{element.id}-{suffix}"
    known[name] = replace(element, id=name)


def _matches(demand: Demand, wanted: Mapping[str, Any]) -> bool:
    record = demand_record(demand)
    return all(key in record and record[key] == value for key, value in wanted.items())
