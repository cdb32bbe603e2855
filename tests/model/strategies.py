"""Networks that use every field, with names that formats find awkward."""

from hypothesis import strategies as st

import planner
from planner.model.document import DOCUMENT_KEYS
from planner.model.record_checks import DEMAND_FIELDS, LINK_FIELDS, NODE_FIELDS

AWKWARD = (
    *("NA", "None", "null", "NO", "007", "1", "1.10", "1e3", "1,200", "Zürich", "a", "A", " a"),
    *("=cmd", "'=cmd", "'s", "-", "Total", "# x", "a;b", "[1]", '"', "a\r\nb", "<<", "unlimited"),
)
KEYS = (
    "region",
    "label",
    "name",
    "bandwidth",
    "weight",
    "attributes",
    "record",
    "pos",
    "key",
    "status",
    "latency",
)

texts = st.text(st.characters(exclude_categories=("Cs", "Cc", "Cn")), min_size=1, max_size=5)
names = st.sampled_from(AWKWARD) | texts
amounts = st.integers(1, 10**12) | st.floats(1e-9, 1e18) | st.just(1.125)
values = st.recursive(
    st.none() | st.booleans() | st.integers(-9, 9) | st.floats(-9, 9) | st.just("") | names,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(names, inner, max_size=2),
    max_leaves=3,
)


def attributes(reserved):
    keys = (st.sampled_from(KEYS) | names).filter(lambda key: key not in reserved)
    return st.dictionaries(keys, values, max_size=2)


def some(**optional):
    return st.fixed_dictionaries({}, optional=optional)


def up_to_two(strategy):
    return st.lists(strategy, max_size=2)


NODE_PARTS = (
    attributes(NODE_FIELDS),
    some(x=st.floats(-180, 180), y=amounts),
    some(no_transit=st.booleans(), lan=st.booleans(), supply=st.integers(-9, 9) | amounts),
)
LINK_PARTS = (
    attributes(LINK_FIELDS),
    st.fixed_dictionaries({"capacity": amounts | st.just(0) | st.none()}),
    some(
        direction=st.sampled_from(["duplex", "shared", "directed"]),
        cost=amounts,
        length=amounts,
        metric=amounts,
        srlgs=up_to_two(names),
        modules=up_to_two(st.fixed_dictionaries({"capacity": amounts, "cost": amounts})),
    ),
    some(
        in_service=st.booleans(),
        members=st.integers(1, 8),
        source_interface=names,
        target_interface=names,
    ),
)
REVERSE = some(capacity=amounts | st.none(), cost=amounts, length=amounts, metric=amounts)
DEMAND_PARTS = (
    attributes(DEMAND_FIELDS),
    st.fixed_dictionaries({"size": amounts | st.none()}),
    some(
        k=st.integers(1, 9), max_length=amounts, max_hops=st.just(3), containers=up_to_two(amounts)
    ),
)
HEADING_PARTS = (
    attributes((*DOCUMENT_KEYS, "name", "unit")),
    some(
        name=names, unit=st.sampled_from(["Gbit/s", "Mbit/s", "trucks"]), length_unit=st.just("km")
    ),
)


@st.composite
def networks(draw):
    def record(parts, **given):
        return {key: value for part in parts for key, value in draw(part).items()} | given

    def ids(fewest):
        return draw(st.lists(names, min_size=fewest, max_size=4, unique=True))

    nodes, links, demands = ids(2), [], []
    for name in ids(1):
        source, target = draw(st.permutations(nodes))[:2]
        links.append(record(LINK_PARTS, id=name, source=source, target=target))
        if links[-1].get("direction", "duplex") == "duplex":
            links[-1] |= draw(some(reverse=REVERSE))
    for name in ids(0):
        link = draw(st.sampled_from(links))
        rules = some(
            paths=st.just([[link["id"]]]),
            via=up_to_two(st.sampled_from(nodes)),
            avoid=st.just({"links": [link["id"]], "nodes": nodes[:1]}),
        )
        ends = {"source": link["source"], "target": link["target"]}
        demands.append(record((*DEMAND_PARTS, rules), id=name, **ends))
    listed = [record(NODE_PARTS, id=name) for name in nodes]
    lists = {"nodes": listed, "links": links, "demands": demands}
    return planner.from_document(record(HEADING_PARTS, format=1, **lists))
