"""What each change does. A method's name is the change's `op`, and its parameters the fields.

`from_` is the field `from`.
"""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from planner.model import change_links
from planner.model.builder import NetworkBuilder
from planner.model.change_demands import ChangingDemands
from planner.model.columns import amended
from planner.model.document import link_record
from planner.model.errors import InputError, unknown_name
from planner.model.network import Link, Network
from planner.model.wording import counted, listed

T = TypeVar("T")


class Draft:
    """A network while it is being changed."""

    def __init__(self, network: Network) -> None:
        self._base = network
        self._nodes = {node.id: node for node in network.nodes}
        self._links = {link.id: link for link in network.links}
        self._demands = ChangingDemands(network.demand_table)
        self._tunnels = {tunnel.id: tunnel for tunnel in network.tunnels}
        self._warnings = list(network.warnings)
        self._refitted: dict[str, None] = {}

    def network(self) -> Network:
        return amended(
            self._base,
            nodes=self._nodes.values(),
            links=self._links.values(),
            demands=self._demands.table(),
            tunnels=self._tunnels.values(),
            warnings=dict.fromkeys([*self._warnings, *self._idle_changes()]),
        )

    def fail_link(self, link: str) -> None:
        self._links[link] = change_links.failed(self._link(link))

    def fail_member(self, link: str) -> None:
        self._links[link] = change_links.without_a_member(self._link(link))

    def restore_link(self, link: str) -> None:
        found = self._link(link)
        if found.in_service and found.capacity == 0 == found.backward("capacity"):
            raise InputError(f"link {link!r} is in service, with capacity 0: use set_capacity")
        if found.in_service:
            self._warnings.append(f"restore_link: link {link!r} is in service already")
        self._set(link, in_service=True)

    def fail_node(self, node: str) -> None:
        for link in self._links_at(node):
            self.fail_link(link.id)

    def fail_srlg(self, srlg: str) -> None:
        for link in self._members(srlg):
            self.fail_link(link.id)

    def add_link(self, link: Mapping[str, Any]) -> None:
        builder = self._builder()
        builder.add_link(link, "add_link")
        built = builder.build()
        if not built.links:
            raise InputError("what is added must join two different nodes")
        name = _free_name("link", built.links[0].id, self._links, named="id" in link)
        self._links[name] = replace(built.links[0], id=name)
        self._warnings += built.warnings

    def add_node(self, node: Mapping[str, Any]) -> None:
        builder = NetworkBuilder()
        builder.add_node(node, "add_node")
        built = builder.build()
        self._nodes[_free_name("node", built.nodes[0].id, self._nodes, named=True)] = built.nodes[0]
        self._warnings += built.warnings

    def add_srlg(self, srlg: str, links: Sequence[str]) -> None:
        if not links:
            raise InputError("add_srlg needs at least one link")
        for link in links:
            groups = self._link(link).srlgs
            self._set(link, srlgs=tuple(dict.fromkeys((*groups, srlg))))

    def add_demand(self, demand: Mapping[str, Any]) -> None:
        builder = self._builder()
        if "paths" in demand or "avoid" in demand:
            for link in self._links.values():
                builder.add_link(link_record(link), link.id)
        builder.add_demand(demand, "add_demand")
        if not (built := builder.build().demand_table):
            raise InputError("what is added must join two different nodes, with a size above 0")
        added = built[0]
        stem = added.id if "id" in demand else f"{added.source}-{added.target}"
        name = _free_name("demand", stem, self._demands, named="id" in demand)
        self._demands.add(replace(added, id=name))

    def add_tunnel(self, tunnel: Mapping[str, Any]) -> None:
        builder = self._builder()
        builder.add_tunnel(tunnel, "add_tunnel")
        built = builder.built_tunnels(self._links)
        if builder.faults:
            raise InputError(*builder.faults)
        name = _free_name("tunnel", built[0].id, self._tunnels, named="id" in tunnel)
        self._tunnels[name] = replace(built[0], id=name)

    def remove_tunnel(self, tunnel: str) -> None:
        del self._tunnels[_find("tunnel", tunnel, self._tunnels).id]

    def remove_link(self, link: str) -> None:
        del self._links[self._link(link).id]
        self._remove_broken_tunnels(f"link {link!r}")

    def remove_node(self, node: str) -> None:
        links = self._links_at(node)
        demands = self._demands.remove_at(node)
        for link in links:
            del self._links[link.id]
        del self._nodes[node]
        if links or demands:
            gone = f"{counted(len(links), 'link')} and {counted(demands, 'demand')}"
            self._warnings.append(f"removing node {node!r} also removed {gone}")
        self._remove_broken_tunnels(f"node {node!r}")

    def remove_srlg(self, srlg: str) -> None:
        for link in self._members(srlg):
            self._set(link.id, srlgs=tuple(name for name in link.srlgs if name != srlg))

    def remove_demand(self, demand: str) -> None:
        self._demands.remove(demand)

    def set_capacity(
        self, link: str, capacity: float | None, from_: str | None = None, members: int = 0
    ) -> None:
        changed = change_links.with_figure(self._link(link), "capacity", capacity, from_)
        if from_ is not None and members not in (0, changed.members):
            raise InputError("a bundle has the same members both ways: give one way's sum")
        if members > 1 and "members" in changed.attributes:
            raise InputError(f"link {link!r} has an extra field named members; rename that first")
        self._refit(replace(changed, members=members or changed.members))

    def set_metric(self, link: str, metric: float, from_: str | None = None) -> None:
        changed = change_links.with_figure(self._link(link), "metric", metric, from_)
        if from_ is not None and self._nodes[from_].lan:
            raise InputError(f"{from_!r} is a LAN, and leaving one always has metric 0")
        self._refit(changed)

    def buy_modules(
        self, link: str, *, module: int | None = None, count: int, capacity: float | None = None
    ) -> None:
        found = self._link(link)
        if (module is None) == (capacity is None):
            raise InputError("buy_modules needs 'module', or else the 'capacity' of one")
        if module is not None and module >= len(found.modules):
            offered = counted(len(found.modules), "module")
            raise InputError(f"link {link!r} has no module {module}: it has {offered}, from 0")
        bought = count * (capacity or 0 if module is None else found.modules[module].capacity)
        self._refit(change_links.with_capacities(found, lambda capacity: capacity + bought))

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
        self._demands.scale(factor, demands, wanted)

    def _remove_broken_tunnels(self, removed: str) -> None:
        broken = [t.id for t in self._tunnels.values() if not t.lies_in(self._nodes, self._links)]
        for name in broken:
            del self._tunnels[name]
        if broken:
            gone = f"{counted(len(broken), 'tunnel')}: {listed(map(repr, broken))}"
            self._warnings.append(f"removing {removed} also removed {gone}")

    def _link(self, link: str) -> Link:
        return _find("link", link, self._links)

    def _set(self, link: str, **values: Any) -> None:
        self._links[link] = replace(self._link(link), **values)

    def _refit(self, link: Link) -> None:
        self._links[link.id] = link
        self._refitted[link.id] = None

    def _idle_changes(self) -> Iterable[str]:
        for name in self._refitted:
            if name in self._links and not self._links[name].in_service:
                yield f"link {name!r} was changed, but is out of service; restore_link brings it up"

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


def _free_name(kind: str, stem: str, known: Container[str], named: bool) -> str:
    """Return the id that the user `named`, or else a generated one, numbered if it is taken."""
    if named and stem in known:
        raise InputError(f"there is already a {kind} {stem!r}")
    name, suffix = stem, 1
    while name in known:
        suffix += 1
        name = f"{stem}-{suffix}"
    return name
