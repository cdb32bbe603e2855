"""Documents and demands that a program hands over as Python values."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np

from planner.formats.documents.keys import Conventions
from planner.formats.documents.sections import add_demands, add_sections
from planner.formats.draft import Draft, Record
from planner.formats.fields.headers import columns_of
from planner.formats.limits import within_means
from planner.formats.options import ReadOptions
from planner.formats.reading import as_file, is_frame, read_demands
from planner.formats.text.lengths import length_unit_named
from planner.formats.text.numerals import UNLIMITED
from planner.formats.text.units import unit_named
from planner.model.bulk import collector_paused
from planner.model.columns import amended
from planner.model.demands import Demand
from planner.model.document import by_position, demand_record, require_document
from planner.model.errors import InputError
from planner.model.network import Network
from planner.model.record_columns import RecordColumns

DemandLike = Demand | Mapping[str, Any] | tuple[Any, Any, float | None]

_BLOCK = 2**14
_DEEPEST = 40  # past what the builder takes, so that it is the one to refuse


def from_document(document: object, capacity: float | str | None = None) -> Network:
    """Validate a network document; `capacity` fills missing capacities."""
    given = dict(require_document(document, by_position))
    return built_from(
        lambda draft: add_sections(draft, "the document", given, by_position),
        given,
        {"capacity": capacity},
    )


def with_demands(network: Network, demands: Iterable[DemandLike]) -> Network:
    """Return `network` with these demands in place of its own."""
    if is_frame(demands):
        read = read_demands(network, as_file(demands, "demands"))
        return amended(read, warnings=dict.fromkeys((*network.warnings, *read.warnings)))

    def fill(draft: Draft) -> None:
        draft.start_from(network)
        draft.attributes["times"] = list(network.times)
        add_python_demands(draft, demands, network.attributes)

    read = built_from(fill, network.attributes, {})
    warnings = dict.fromkeys((*network.warnings, *read.warnings))
    return amended(network, demands=read.demand_table, warnings=warnings)


def built_from(
    fill: Callable[[Draft], None], heading: Mapping[str, Any], options: Mapping[str, Any]
) -> Network:
    """Return the network that `fill` drafts, with the units spelled as in `heading`."""
    with collector_paused(), within_means():
        draft = Draft(ReadOptions.parse(options))
        fill(draft)
        network = draft.finish()
    spelled = {
        key: heading[key]
        for key, named in (("unit", unit_named), ("length_unit", length_unit_named))
        if key in heading and named(heading[key]) == network.attributes.get(key)
    }
    return amended(network, attributes={**network.attributes, **spelled})


def add_python_demands(
    draft: Draft, demands: Iterable[DemandLike], heading: Mapping[str, Any], is_own: bool = False
) -> None:
    """Add demands whose bare figures are in the units of `heading`."""
    records, pending = RecordColumns(), enumerate(demands)
    while block := [
        _record(index, demand, draft.nodes) for index, demand in islice(pending, _BLOCK)
    ]:
        records.extend(block)
    units = unit_named(heading.get("unit")), length_unit_named(heading.get("length_unit"))
    conventions = Conventions(is_own, units[0] or draft.units.unit, units[1])
    add_demands(draft, "the demands", records, conventions, "demands[{}]".format)


def plain_record(values: Mapping[Any, Any]) -> Record:
    """Return attributes as JSON values. NaN is no value, and an infinite rate is unlimited."""
    record = {}
    for key, value in values.items():
        if type(value) in (str, int) or (type(value) is float and math.isfinite(value)):
            record[str(key)] = value
        elif (plain := _plain(value)) == "inf" and not isinstance(value, str):
            record |= _unbounded(str(key))
        elif plain is not None or value is None:
            record[str(key)] = plain
    return record


@lru_cache(maxsize=256)
def _unbounded(key: str) -> Record:
    """Return what stands for infinity under this key."""
    columns = [*columns_of("link", [key], {}).values(), *columns_of("demand", [key], {}).values()]
    figures = {column.figure for column in columns}
    if figures & {"capacity", "size"}:
        return {key: UNLIMITED}
    return {} if figures & {"max_length", "max_hops", "k"} else {key: "inf"}


def _plain(value: Any, depth: int = 0) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    elif isinstance(value, Decimal | Fraction):
        value = float(value)
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if depth < _DEEPEST and isinstance(value, list | tuple):
        return [_plain(entry, depth + 1) for entry in value]
    if depth < _DEEPEST and isinstance(value, dict):
        return {key: _plain(entry, depth + 1) for key, entry in value.items()}
    return value


def _record(index: int, demand: Any, nodes: Collection[str]) -> Record:
    """Return a demand as a record. Nodes may be anything that networkx takes, and become text."""
    if isinstance(demand, tuple | list) and len(demand) == 3:
        source, target, size = demand
        if not isinstance(size, int) and not (isinstance(size, float) and size < math.inf):
            size = plain_record({"size": size}).get("size", size)
        return {"source": str(source), "target": str(target), "size": size}
    if not isinstance(demand, dict | Demand | Mapping):
        raise InputError(f"demands[{index}]: expected (source, target, size), not {demand!r}")
    given = demand_record(demand) if isinstance(demand, Demand) else demand
    record = plain_record(given)
    for end in ("source", "target"):
        if end in given:
            record[end] = str(given[end])
    if given.get("via") is not None:
        via = demand.via if isinstance(demand, Demand) else given["via"]
        record["via"] = _node_names(via, nodes)
    if (avoid := given.get("avoid")) and isinstance(avoid, Mapping) and "nodes" in avoid:
        record["avoid"] = {**avoid, "nodes": _node_names(avoid["nodes"], nodes)}
    return record


def _node_names(listed: Any, nodes: Collection[str]) -> list[str]:
    """A tuple may be one node, or several."""
    is_one = str(listed) in nodes if isinstance(listed, tuple) else not isinstance(listed, list)
    return [str(listed)] if is_one else list(map(str, listed))
