"""The names that people give to columns and properties, and the fields that they mean."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from planner.formats.text.units import unit_in, unit_named
from planner.model.errors import InputError, unknown_name
from planner.model.messages import option

# Without spaces, signs and case; of two that name one field, the earlier is taken.
_END_WORDS = ("", "node", "site", "router", "device", "city", "pop", "name", "id", "location")


def _ends(*stems: str) -> str:
    return " ".join(f"{stem}{word} {word}{stem}" for stem in stems for word in _END_WORDS)


_ENDS = {
    "source": _ends("source", "from", "src", "aend", "a", "origin", "ingress", "aside")
    + " enda sidea node1 site1 local start tail u",
    "target": _ends("target", "to", "dst", "dest", "destination", "zend", "bend", "z", "b")
    + f" {_ends('egress', 'zside', 'bside')} endz endb sidez sideb node2 site2 remote end head v",
}
_NAMES = {
    "node": {
        "id": "id node nodeid name nodename label site sitename router hostname pop city",
        "x": "x longitude lon lng long",
        "y": "y latitude lat",
    },
    "link": {
        "id": "id linkid link circuitid circuit linkname",
        **_ENDS,
        "capacity": "capacity cap bandwidth bw linkcapacity linkbandwidth speed linkspeed "
        "portspeed linerate totalcapacity installedcapacity",
        "direction": "direction",
        "cost": "cost unitcost routingcost",
        "length": "length linklength latency delay distance dist km",
        "metric": "metric igpmetric igp igpweight igpcost ospfcost isismetric weight",
        "srlgs": "srlgs srlg sharedrisk riskgroups riskgroup sharedriskgroups",
        "modules": "modules",
        "unit": "unit units capacityunit bandwidthunit speedunit",
    },
    "demand": {
        "id": "id demandid",
        **_ENDS,
        "size": "size demand traffic volume demandvalue demandsize amount load flow rate value "
        "peak peaktraffic trafficvolume trafficdemand bandwidth bw",
        "k": "k maxpaths",
        "max_length": "maxlength maxlatency maxdelay maxdistance",
        "max_hops": "maxhops hoplimit",
        "containers": "containers",
        "paths": "paths",
        "avoid": "avoid",
        "via": "via waypoints",
        "unit": "unit units sizeunit trafficunit demandunit",
    },
}
_MEANINGS = {
    kind: {
        name: (field, rank)
        for field, names in {**by_field, "attributes": "attributes"}.items()
        for rank, name in enumerate(dict.fromkeys(names.split()))
    }
    for kind, by_field in _NAMES.items()
}
_RATE_FIELD = {"link": "capacity", "demand": "size"}
_NOTE = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_LAST_WORD = re.compile(r"(.*?)(?:[ _]in)?[ _/,-]+([a-zµ]+(?:/s|/sec)?)", re.IGNORECASE)
_MEASURES = {"km", "mi", "miles", "m", "ms", "us", "µs", "s", "eur", "usd", "deg"}
_LONGEST = 200


@dataclass(frozen=True)
class Column:
    """What one heading means. `note` is what it adds in brackets, if that is no unit.

    `rival` is another heading that could have been taken for the same field, and
    `unit_heading` that of a column which gives each row's unit.
    """

    field: str
    rank: int
    unit: str | None = None
    note: str | None = None
    rival: str | None = None
    unit_heading: str | None = None


def squeezed(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading.casefold())


def is_known(heading: str) -> bool:
    return any(_column(kind, heading) for kind in _NAMES)


def columns_of(kind: str, headings: Iterable[str], own: Mapping[str, str]) -> dict[str, Column]:
    """Return the headings that hold fields of a node, link or demand; one for each field.

    `own` gives the user's heading for a field; there, "node" stands for a node's id.
    """
    wanted = {}
    for field, heading in own.items():
        if field != "node" and not any(field in by_field for by_field in _NAMES.values()):
            known = {"node", *(name for by_field in _NAMES.values() for name in by_field)}
            raise InputError(f"{option('columns')}: {unknown_name('field', field, known)}")
        field = {"node": "id", "id": ""}.get(field, field) if kind == "node" else field
        wanted[squeezed(heading)] = field if field in _NAMES[kind] else ""
    candidates: dict[str, list[tuple[str, Column]]] = {}
    for heading in headings:
        name, unit, note = split_heading(heading)
        chosen = wanted.get(squeezed(heading), wanted.get(name))
        column = Column(chosen, -1, unit, note) if chosen else _column(kind, heading)
        if column:
            candidates.setdefault(column.field, []).append((heading, column))
    columns = dict(map(_best, candidates.values()))
    unit_heading = next((name for name, column in columns.items() if column.field == "unit"), None)
    return {
        heading: replace(column, unit_heading=unit_heading)
        if column.field == _RATE_FIELD.get(kind)
        else column
        for heading, column in columns.items()
    }


def _best(candidates: list[tuple[str, Column]]) -> tuple[str, Column]:
    (heading, column), *others = sorted(candidates, key=lambda candidate: candidate[1].rank)
    is_evident = not others or column.rank < 0 or heading.casefold() == column.field
    return heading, column if is_evident else replace(column, rival=others[0][0])


@lru_cache(maxsize=1024)
def split_heading(heading: str) -> tuple[str, str | None, str | None]:
    """Split "Capacity (Gbps)" or "capacity_gbps" into its name, its unit and any other note."""
    heading = heading[:_LONGEST].strip()
    if notes := _NOTE.findall(heading):
        name, unit, _ = split_heading(_NOTE.sub("", heading))
        unit = next(filter(None, map(unit_named, notes)), unit) or unit_in(f"({n})" for n in notes)
        return name, unit, None if unit else " ".join(notes)
    if len(heading) > 2 and (unit := unit_named(heading)):
        return "", unit, None
    if last := _LAST_WORD.fullmatch(re.sub(r"(?<=[a-z])(?=[KMGT]b)", " ", heading)):
        unit = unit_named(last[2])
        if unit or last[2].lower() in _MEASURES:
            return squeezed(last[1]), unit, None
    return squeezed(heading), None, None


def _column(kind: str, heading: str) -> Column | None:
    name, unit, note = split_heading(heading)
    if unit and not name and kind in _RATE_FIELD:
        return Column(_RATE_FIELD[kind], 100, unit)
    meaning = _MEANINGS[kind].get(name)
    return Column(*meaning, unit, note) if meaning else None
