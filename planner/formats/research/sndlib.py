"""What SNDlib's native and XML formats have in common."""

from dataclasses import dataclass, field
from functools import partial

from planner.formats.draft import Draft, Placed, Record
from planner.formats.research.sndlib_demands import PlainDemands
from planner.formats.text.dates import looks_like_a_time
from planner.formats.text.source import Line
from planner.formats.text.units import scaled, unit_named
from planner.model.messages import option
from planner.model.wording import counted

_UNMODELLED = {"setup_cost": 0, "installed_cost": 0, "routing_unit": 1}


@dataclass
class SndlibFile:
    """One file's records, in document form and in the file's own unit."""

    name: str
    unit: str | None = None
    time: str | None = None
    nodes: list[Placed] = field(default_factory=list)
    links: list[Placed] = field(default_factory=list)
    demands: list[Placed] = field(default_factory=list)
    plain_demands: PlainDemands | None = None


def add_file(draft: Draft, file: SndlibFile) -> None:
    unit = unit_named(file.unit)
    if file.unit and not unit:
        draft.warnings.append(f"{file.name}: the unit {file.unit!r} is no data rate, so is unused")
    draft.units.prefer(unit)
    if file.time and looks_like_a_time(file.time):
        draft.series.stated[file.name] = file.time
    _note_unmodelled(draft, file)
    draft.demand_steps.append(partial(_add_demands, draft, file, unit))
    if not file.links:
        draft.has_traffic_file = True
        return
    for record, where in file.nodes:
        draft.add_node(record, where)
    parts = f"{counted(len(file.nodes), 'node')} and {counted(len(file.links), 'link')} in SNDlib"
    draft.account_for(file.name, parts, {"installed capacity": "capacity", "routing cost": "cost"})
    empty = [record for record, _ in file.links if record["capacity"] == 0]
    if draft.options.capacity is not None:
        for record in empty:
            del record["capacity"]
    elif len(empty) == len(file.links):
        advice = f"give {option('capacity')}, or solve upgrade"
        draft.warnings.append(f"{file.name}: no link has installed capacity; {advice}")
    draft.add_links(draft.units.converted(file.links, unit), "shared")


def _add_demands(draft: Draft, file: SndlibFile, unit: str | None) -> None:
    plain = file.plain_demands
    count = len(file.demands) + (len(plain.ids) if plain else 0)
    if file.links and draft.has_traffic_file:
        if count:
            draft.warnings.append(f"{file.name}: the traffic file replaces this file's demands")
        return
    if not draft.nodes:  # a traffic file lists its network's nodes again
        for record, where in file.nodes:
            draft.add_node(record, where)
    if count:
        draft.account_for(file.name, f"{counted(count, 'demand')} in SNDlib")
    elif draft.options.series and not file.links:
        draft.warnings.append(f"{file.name}: it has no demands, so its time is left out")
    if plain:
        _add_plain_demands(draft, file.name, plain, unit)
    draft.add_placed_demands(file.demands, unit)


def _add_plain_demands(draft: Draft, name: str, demands: PlainDemands, unit: str | None) -> None:
    def locate(row: int) -> Line:
        return Line(name, demands.first_line + row)

    factor = draft.units.factor(unit, locate(0)) if any(demands.sizes) else 1
    sizes = demands.sizes if factor == 1 else [scaled(size, factor) for size in demands.sizes]
    draft.add_demand_columns(demands.sources, demands.targets, sizes, locate, demands.ids)


def _note_unmodelled(draft: Draft, file: SndlibFile) -> None:
    for key, neutral in _UNMODELLED.items():
        records: list[Record] = [record for record, _ in file.links + file.demands if key in record]
        for record in records:
            if record[key] == neutral:
                del record[key]
        if count := sum(key in record for record in records):
            owners = counted(count, "demand" if key == "routing_unit" else "link")
            draft.warnings.append(f"{file.name}: the {key} of {owners} is kept but not modelled")
