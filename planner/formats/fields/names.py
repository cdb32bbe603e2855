"""The one table of the names that people give to fields, without spaces, signs and case."""

import re
from functools import lru_cache
from typing import NamedTuple

LOOSE = 1000
"""The rank of names that only fit a pattern. A cell that does not fit such a name is no fault."""

_END_WORDS = ("", "node", "site", "router", "device", "city", "pop", "name", "id", "location")


def _ends(*stems: str) -> str:
    return " ".join(f"{stem}{word} {word}{stem}" for stem in stems for word in _END_WORDS)


_ENDS = {
    "source": _ends("source", "from", "src", "aend", "a", "origin", "ingress", "aside")
    + " enda sidea node1 site1 local start tail u",
    "target": _ends("target", "to", "dst", "dest", "destination", "zend", "bend", "z", "b")
    + f" {_ends('egress', 'zside', 'bside')} endz endb sidez sideb node2 site2 remote end head v",
}
# Of two that name one field, the earlier is taken.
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

_NEAR = "(source|from|src|origin|originating|ingress|local|near|start|head|a|1)(end|side)?"
_FAR = "(target|to|dst|dest|destination|terminating|egress|remote|far|end|tail|z|b|2)(end|side)?"
_NEIGHBOUR = "(neighbou?r|peer|adjacent)"
_BOX = "(node|router|device|host|switch|system|sys|equipment|ne|pe|lsr)(name|id)?"
_PLACE = "(site|pop|city|location|loc|endpoint|end|point|side|office|station|dc)(name|id|code)?"
_PORT = "(interface|port|intf|iface|if|int)(name|id)?"
_YEAR = r"(fy)?20\d\d|fy\d\d|q[1-4]"
_OF_LINK = "link|circuit|port|interface|if|trunk|lag|bundle"
_INSTALLED = "total|installed|provisioned|configured|current|aggregated?|nominal|max(imum)?|lit"
_CAPACITY = "capacity|cap|bandwidth|bw|(high)?speed|(bit|data|line)rate|bandbreite|kapazität"
_EACH = "(per|each|of)*(member|port|lane|wave(length)?|lambda|channel)s?"
_BUSY = (
    "peak|busy|hour|bh|avg|average|mean|max(imum)?|p9[059]|9[059](th)?|percentile|pct|total|"
    "forecast(ed)?|projected|offered|measured|required|requested|current|expected|estimated|"
    f"daily|monthly|{_YEAR}"
)
_TRAFFIC = "traffic|demand|volume|load|rate|throughput|bandwidth|bw|bitrate"
_OF_LENGTH = "link|circuit|fib(re|er)|route|path|span|cable|oneway|propagation|prop|measured|avg"
_LENGTH = "length|len|latency|delay|distance|dist|km|miles|mileage|rt[td]|owd|roundtrip(time)?"
_IGP = "igp|ospf(v[23])?|isis|l[12]|level[12]"
_OF_STATE = "link|circuit|port|if|interface|service|demand|node|site|device|router|oper(ational)?"
_STATUS = (
    f"({_OF_STATE}|op|admin(istrative)?|lifecycle|current|order|install)*(status|state)|lifecycle|"
    "(is)?(inservice|active|enabled?|up|live|operational|included?|inuse)|updown|admin|oper"
)
_STOPPED = (
    "(is)?(down|admindown|disabled|shut(down)?|failed|decommissioned|outofservice|inactive|"
    "planned|drained|excluded?|ignored?|cancell?ed|retired|deleted)"
)


def _either_order(side: str, thing: str) -> str:
    return f"({side})({thing})|({thing})({side})"


def _qualified(qualifiers: str, core: str) -> str:
    return f"({qualifiers})*({core})({qualifiers})*"


_LOOSE_ENDS = [
    ("source", f"{_either_order(_NEAR, _BOX)}|headend"),
    ("target", f"{_either_order(f'{_FAR}|{_NEIGHBOUR}', _BOX)}|tailend|{_NEIGHBOUR}"),
    ("source", f"{_either_order(_NEAR, _PLACE)}|quelle"),
    ("target", f"{_either_order(_FAR, _PLACE)}|ziel|sink"),
]
_SERVICE = [("in_service", _STATUS), ("-in_service", _STOPPED)]
# The first to fit is taken. A minus sign marks the opposite of a field.
_PATTERNS = {
    "node": [
        ("id", "device|sysname|(device|router|site|pop|node|location)(id|code|name)"),
        ("no_transit", "(is|isis|set)?(non?transit|overload(ed|bit)?|olbit|stub(router|site)?)"),
        ("-no_transit", "(is|allows?|can)?transit(allowed)?"),
        ("lan", "(is)?(lan|pseudonode)"),
        ("shortcuts", "(igp)?shortcuts(enabled)?"),
        ("sid", "sid|(node|prefix)?sidindex"),
        ("supply", "(net)?supply"),
        ("-supply", "(net)?demand"),
        ("in_service", f"(?!state$)({_STATUS})"),  # a site's state is Texas
        ("-in_service", _STOPPED),
        ("unit", "supplyunit|demandunit"),
    ],
    "link": [
        *_LOOSE_ENDS,
        ("source_interface", f"{_either_order(_NEAR, _PORT)}|(out(going)?)?{_PORT}"),
        ("target_interface", _either_order(f"{_FAR}|{_NEIGHBOUR}", _PORT)),
        ("capacity", _qualified(f"{_OF_LINK}|{_INSTALLED}|{_YEAR}", _CAPACITY)),
        ("capacity", _qualified(f"{_EACH}|each|perlink", _CAPACITY)),
        ("capacity", f"({_OF_LINK}|commit(ted)?)(rate|size)|cir|rate({_EACH})"),
        ("metric", _qualified(f"{_IGP}|link|interface|admin|routing", "metric|weight")),
        ("metric", _qualified(f"{_IGP}|link|interface|cost", "igp|ospf(v[23])?|isis")),
        ("cost", "linkcost|costper(unit|[mg]bps|[mg]bit)"),
        ("length", _qualified(_OF_LENGTH, f"({_LENGTH})+")),
        ("srlgs", r"(srlg|srg|(shared)?risk(link)?group)s?(ids?|names?|values?|list)?\d?"),
        (
            "members",
            "(lag|bundle)?members|(member|link|port|circuit|wave|lambda)s?count|count|qty|quantity|"
            "(number|num|no|n|of)(of)?(member|link|port|circuit|wave|lambda)s|(lag|bundle)size|"
            "memberlinks|parallellinks|wavelengths|lambdas",
        ),
        ("reverse", "reverse"),
        ("reservable", "reservable"),
        *_SERVICE,
        ("unit", "(bw|rate|cap|capacity|bandwidth|speed)?(units?|uom|unitofmeasure)"),
        ("length_unit", "(length|latency|delay|distance)units?"),
    ],
    "demand": [
        *_LOOSE_ENDS,
        ("size", _qualified(_BUSY, f"({_TRAFFIC})+|peak|forecast|p9[059]|95th|busyhour|average")),
        ("size", "commit(ted)?rate|cir"),
        (
            "max_length",
            f"(max(imum)?|sla)(oneway|path)?({_LENGTH})+|({_LENGTH})+(limit|budget|bound|sla|max)",
        ),
        ("max_hops", "max(imum)?hop(s|count)|hop(s|count)(limit|max)"),
        *_SERVICE,
        ("unit", "(bw|rate|traffic|demand|bandwidth|volume)?(units?|uom|unitofmeasure)"),
        ("length_unit", "(max)?(length|latency|delay|distance)units?"),
    ],
}
FIELDS = {
    kind: {*_NAMES[kind], *(field.lstrip("-") for field, _ in _PATTERNS[kind])} for kind in _NAMES
}
_MEANINGS = {
    kind: {
        name: (field, rank)
        for field, names in {**by_field, "attributes": "attributes"}.items()
        for rank, name in enumerate(dict.fromkeys(names.split()))
    }
    for kind, by_field in _NAMES.items()
}
_LONGEST_PATTERN = 48
_BESIDE_A_UNIT = {
    "link": ("capacity", f"({_OF_LINK}|{_INSTALLED}|{_EACH})+"),
    "demand": ("size", f"({_BUSY})+"),
}

UNITS_BY_NAME = {"ifspeed": "bit/s", "ifhighspeed": "Mbit/s"}  # of SNMP
A_DEVICE = re.compile(f"{_BOX}|site")
A_NEIGHBOUR = re.compile(f"(remote|far|{_NEIGHBOUR}).*")
OF_EACH_MEMBER = re.compile("per(?!cent)|each|member|port|lane|wave|lambda|linerate")
OF_ALL_MEMBERS = re.compile("total|aggregate|bundle|lag|installed")


class Meaning(NamedTuple):
    field: str
    rank: int
    is_opposite: bool = False


@lru_cache(maxsize=4096)
def meaning(kind: str, name: str, has_rate_unit: bool = False) -> Meaning | None:
    """Return the field of a node, link or demand that `name` stands for."""
    if name in _MEANINGS[kind]:
        return Meaning(*_MEANINGS[kind][name])
    if len(name) > _LONGEST_PATTERN:
        return None
    beside = [_BESIDE_A_UNIT[kind]] if has_rate_unit and kind in _BESIDE_A_UNIT else []
    for rank, (field, pattern) in enumerate([*_PATTERNS[kind], *beside], LOOSE):
        if re.fullmatch(pattern, name):
            return Meaning(field.lstrip("-"), rank, field.startswith("-"))
    return None
