"""Making one network of several sources.

The routers' dumps give the nodes and links, or else the first source that has links. The others
are laid over that in their order, and those that measure traffic come last.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from planner.formats.draft import Draft
from planner.formats.options import ReadOptions
from planner.formats.reading import File, Step, add_file, is_link_state, run_steps
from planner.formats.tables.spellings import folded
from planner.formats.text.units import BITS_PER_SECOND, scaled, unit_named
from planner.model.account import Reading
from planner.model.columns import amended
from planner.model.demands import DemandTable
from planner.model.errors import InputError
from planner.model.messages import Message, marked, option
from planner.model.network import Network
from planner.model.subgraph import with_demands_inside
from planner.model.wording import counted, listed
from planner.sources.kinds import kind_of
from planner.sources.layer import Layer
from planner.sources.matching import node_aliases
from planner.sources.overlay import Overlay
from planner.sources.parts import Parts, Record

_UNMATCHED_NAMED = 10


class Source(NamedTuple):
    """Files of one `batch` were named together, share their options, and are read as one."""

    address: File
    options: Mapping[str, Any]
    batch: int = 0


@dataclass
class Group:
    """Sources that are read as one, and how that went. `sizes` counts what was used of them."""

    kind: str
    sources: list[Source] = field(default_factory=list)
    sizes: Counter[str] = field(default_factory=Counter)
    unmatched: list[str] = field(default_factory=list)
    error: InputError | None = None

    @property
    def name(self) -> str:
        return ", ".join(str(source.address) for source in self.sources)


def grouped(sources: Sequence[Source]) -> list[Group]:
    groups: dict[tuple[object, ...], Group] = {}
    for position, source in enumerate(sources):
        if live := kind_of(source.address)[0]:
            kind, key = "measures" if live.measures else "live", position
        else:
            kind, key = "routers" if is_link_state(source.address) else "files", source.batch
        groups.setdefault((kind, key), Group(kind)).sources.append(source)
    return sorted(groups.values(), key=lambda group: group.kind != "routers")


def step_of(address: File) -> Step:
    kind, rest = kind_of(address)
    return (lambda draft: kind.load()(draft, rest)) if kind else partial(add_file, address)


class Combination:
    """Call `read`, then `rate` and `measure`. A group that fails keeps its `error`.

    `earlier` stands in where no source gives links. With `skips_failed`, reading goes on
    without a group that fails. `demands` may end at `former` nodes that `parts` lacks.
    """

    def __init__(
        self,
        groups: Sequence[Group],
        earlier: Parts | None = None,
        skips_failed: bool = False,
        former: Sequence[Record] = (),
    ) -> None:
        self.groups = groups
        self.parts = Parts({}, {}, {}, {})
        self.name: str | None = None
        self.demands: DemandTable | None = None
        self.gives_links = False
        self.unnamed: set[str] = set()
        self.origins: dict[str, str] = {}
        self.warnings: list[str] = []
        self.account: list[Reading] = []
        self._earlier, self._skips_failed = earlier, skips_failed
        self._former = _ids_by_name(former)
        self._of_routers = False
        self._layers: dict[int, list[Layer]] = {}

    def read(self) -> None:
        others = [group for group in self.groups if group.kind != "measures"]
        for group in list(others):
            with self._attempt(group):
                if self._found_topology(group):
                    others.remove(group)
            if self.parts.links or group.error:  # no other may take a failed source's place
                break
        self.gives_links = bool(self.parts.links)
        if not self.gives_links:
            if self._earlier is None:
                raise InputError(*self.warnings, f"no source gives any links: {self._names()}")
            self.parts = self._earlier.copy()
        for group in (group for group in others if not group.error):
            with self._attempt(group):
                self._lay_over(group, self._layer(group, self.parts))
        if not any(group.error for group in self.groups):
            batches = self._layers.values()
            if faults := [fault for first, *rest in batches for fault in first.option_faults(rest)]:
                raise InputError(*faults)

    def rate(self, earlier: Parts | None = None) -> None:
        """Give the links that lack a capacity that of the option, or else their earlier one."""
        links = self.parts.links
        unrated = [name for name, link in links.items() if "capacity" not in link]
        given = [s.options for g in self.groups for s in g.sources if "capacity" in s.options]
        given = [options for options in given if options["capacity"] is not None]
        if unrated and given:
            capacity = self._in_own_unit(given[-1])
            links.update({name: links[name] | {"capacity": capacity} for name in unrated})
            return
        known = earlier.links if earlier else {}
        if new := [name for name in unrated if name not in known]:
            advice = f"add a source that has it, or fill all missing ones with {option('capacity')}"
            raise InputError(
                *self.warnings, f"no source gives the capacity of {_links(new)}; {advice}"
            )
        for name in unrated:
            links[name] = links[name] | {"capacity": known[name]["capacity"]}
            if "capacity" in (reverse := known[name].get("reverse", {})):
                backward = {**links[name].get("reverse", {}), "capacity": reverse["capacity"]}
                links[name]["reverse"] = backward
        if unrated:
            self.warnings.append(f"no source gives the capacity of {_links(unrated)}; it is kept")

    def measure(self) -> None:
        for group in self.groups:
            kind, rest = kind_of(group.sources[0].address)
            if kind and kind.measures:
                with self._attempt(group):
                    before = amended(self.network(), warnings=(), account=())
                    after = kind.load()(before, rest, group.unmatched)
                    group.sizes.update(counters=after.attributes["estimate"]["counters"])
                    self._take(group, after, replaces_quietly=True)
                    self.parts.attributes.update(after.attributes)

    def network(self) -> Network:
        network = self.parts.network(self._names())
        if self.demands:
            network, _ = with_demands_inside(network, self.demands, "the topology")
        notes = {"warnings": dict.fromkeys(map(Message, self.warnings)), "account": self.account}
        return amended(network, name=self.name, **notes)

    @contextmanager
    def _attempt(self, group: Group) -> Iterator[None]:
        before = self.parts.copy()
        try:
            yield
        except InputError as error:
            group.error, self.parts = error, before
            if not self._skips_failed:
                raise
            self.warnings.append(f"left out a source that failed: {marked(error)}")

    def _layer(self, group: Group, under: Parts | None) -> Layer:
        known = under or self._earlier
        options = ReadOptions.parse(group.sources[0].options)
        layer = Layer(options, under, known.attributes.get("unit") if known else None, self._former)
        run_steps(layer, [step_of(source.address) for source in group.sources])
        layer.run_link_steps()
        if layer.is_empty():
            causes = layer.faults or [f"{group.name}: has no nodes, links or demands"]
            raise InputError(*causes)
        return layer

    def _found_topology(self, group: Group) -> bool:
        layer = self._layer(group, None)
        if not layer.has_links():
            return False
        self.parts, network = layer.topology()
        self.name, self.unnamed, self.origins = network.name, layer.unnamed, layer.origins
        self._of_routers = group.kind == "routers"
        if layer.port_notes:
            overlay = Overlay(self.parts, group.name, self._of_routers)
            overlay.add_links(layer.port_notes, layer.lengths.unit)
            self._report(group, overlay)
        group.sizes.update(nodes=len(self.parts.nodes), links=len(network.links))
        self._take(group, network)
        self._layers.setdefault(group.sources[0].batch, []).append(layer)
        return True

    def _lay_over(self, group: Group, layer: Layer) -> None:
        nodes, links = layer.notes()
        if nodes or links:
            overlay = Overlay(self.parts, group.name, self._of_routers)
            overlay.add_nodes(nodes)
            overlay.add_links(links, layer.lengths.unit)
            self._report(group, overlay)
        network = layer.traffic(self.parts)
        if not (nodes or links or network.demand_table or network.tunnels):
            raise InputError(*network.warnings, f"{group.name}: has no demands above 0")
        if layer.units.unit:
            self.parts.attributes.setdefault("unit", layer.units.unit)
        if prices := layer.attributes.get("price_list"):
            self.parts.attributes["price_list"] = prices
        self.parts.tunnels.update(Parts.of(network).tunnels if network.tunnels else {})
        self._take(group, network)
        self._layers.setdefault(group.sources[0].batch, []).append(layer)

    def _report(self, group: Group, overlay: Overlay) -> None:
        group.sizes.update(overlay.matched)
        group.unmatched = overlay.unmatched
        self.warnings += overlay.warnings
        if group.unmatched:
            which = listed(group.unmatched, _UNMATCHED_NAMED)
            self.warnings.append(f"{group.name}: {len(group.unmatched):,} matched nothing: {which}")

    def _take(self, group: Group, network: Network, replaces_quietly: bool = False) -> None:
        """Keep the demands, warnings and account of what a group gave."""
        self.warnings += network.warnings
        self.account += network.account
        if network.demand_table:
            if self.demands and not replaces_quietly:
                self.warnings.append(f"{group.name}: its demands replace those of other sources")
            self.demands = network.demand_table
            group.sizes.update(demands=len(network.demand_table))

    def _in_own_unit(self, options: Mapping[str, Any]) -> float | None:
        draft = Draft(ReadOptions(capacity=options["capacity"], unit=options.get("unit")))
        capacity, unit = draft.default_capacity(), draft.units.unit
        own = unit_named(self.parts.attributes.get("unit"))
        if capacity is None or capacity == float("inf"):
            return None
        if unit and own:
            return scaled(capacity, BITS_PER_SECOND[unit] / BITS_PER_SECOND[own])
        choice = option("capacity", options["capacity"])
        if own:
            self.warnings.append(f"{choice} was taken as {own}")
        elif unit and (self.demands or any(k.get("capacity") for k in self.parts.links.values())):
            raise InputError(
                f"{choice} has a unit, and the other figures none: give {option('unit')}"
            )
        elif unit:
            self.parts.attributes["unit"] = unit
        return capacity

    def _names(self) -> str:
        return ", ".join(group.name for group in self.groups)


def _ids_by_name(nodes: Sequence[Record]) -> dict[str, str]:
    """A name that several nodes share means none."""
    named = {(folded(name), n["id"]) for n in nodes for name in (n["id"], *node_aliases(n))}
    uses = Counter(name for name, _ in named)
    return {name: node for name, node in named if uses[name] == 1}


def _links(names: Sequence[str]) -> str:
    return f"{counted(len(names), 'link')} ({listed(map(repr, names), 5)})"
