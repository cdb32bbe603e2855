import json

import pytest

import planner
from planner import InputError
from planner.formats.changes import changed, read_changes

LINK = {"id": "ab", "source": "a", "target": "b", "capacity": 100_000, "length": 5}
DEMANDS = [{"source": "a", "target": "b", "size": 10}, {"source": "b", "target": "a", "size": 10}]


def network(**units):
    return planner.from_document({**units, "links": [LINK], "demands": DEMANDS})


def in_units(*changes):
    return changed(network(unit="Mbit/s", length_unit="ms"), changes)


@pytest.mark.parametrize(
    ("written", "capacity", "members"),
    [
        ({"capacity": "400G"}, 400_000, 1),
        ({"capacity": 400}, 400, 1),
        ({"bandwidth_gbps": 40}, 40_000, 1),
        ({"capacity": 2, "unit": "Tbit/s"}, 2_000_000, 1),
        ({"capacity": "4x100G"}, 400_000, 4),
        ({"capacity": None}, None, 1),
    ],
)
def test_a_capacity_comes_in_the_unit_of_the_network(written, capacity, members):
    (link,) = in_units({"op": "set_capacity", "link": "ab", **written}).links
    assert (link.capacity, link.members) == (capacity, members)


def test_records_use_the_names_of_files():
    link = {"from": "b", "to": "a", "speed": "10G", "OSPF Metric": 7, "latency": "1500us"}
    after = in_units(
        {"op": "add_link", "link": link},
        {"op": "set_metric", "link": "ab", "from": "b", "igp_metric": 3},
        {"op": "add_demand", "demand": {"src": "a", "dst": "b", "traffic": "2G"}},
        {"op": "scale_demands", "from": "b", "factor": "80%"},
    )
    old, new = after.links
    assert (new.source, new.capacity, new.metric, new.length) == ("b", 10_000, 7, 1.5)
    assert (old.metric, old.reverse) == (1, {"metric": 3})
    assert [demand.size for demand in after.demands] == [10, 8, 2000]
    assert not after.warnings


def test_a_key_that_may_matter_and_is_not_used_is_named():
    link = {"source": "a", "target": "b", "capacity": 1, "min_capacity": 1}
    (warning,) = in_units({"op": "add_link", "link": link}).warnings
    assert warning.startswith("change 1: not used") and "min_capacity" in warning


@pytest.mark.parametrize(
    ("units", "change", "words"),
    [
        ({}, {"op": "set_capacity", "link": "ab", "capacity": "400G"}, "have no unit"),
        ({}, {"op": "set_capacity", "link": "ab", "capacity": "80%"}, "capacity must be"),
        ({}, {"op": "set_capacity", "link": "ab", "capacity": 1, "lnik": 1}, "unknown field"),
        ({}, {"op": "add_link", "link": {**LINK, "id": "x", "length": "5km"}}, "have no unit"),
        (
            {"length_unit": "ms"},
            {"op": "add_link", "link": {**LINK, "id": "x", "length": "5km"}},
            "do not convert",
        ),
        ({}, {"op": "scale_demands", "factor": "+20%"}, "120%"),
        ({}, {"op": "add_demand", "demand": {**DEMANDS[0], "status": "down"}}, "not in service"),
    ],
)
def test_what_could_be_misread_is_refused(units, change, words):
    with pytest.raises(InputError, match=f"change 1: .*{words}"):
        changed(network(**units), [change])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_fault_names_its_file_and_line_in_any_unicode(tmp_path, encoding):
    listed = [{"op": "fail_link", "link": "ab"}, {"op": "fail_node", "node": "Zürich"}]
    file = tmp_path / "plan.json"
    file.write_text(json.dumps(listed, indent=1, ensure_ascii=False), encoding)
    assert read_changes(file) == listed
    with pytest.raises(InputError, match=r"plan.json, line 6: change 2: unknown node 'Zürich'"):
        changed(network(), read_changes(file))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b'{"op": "fail_link"}', "expected a list"),
        (
            b'[{"op": "fail_link",\n "link": "a", "link": "b"}]',
            "line 2: the key 'link' is repeated",
        ),
        (b'[{"op": "fail_node", "node": "Z\xfcrich"}]', "not Unicode"),
        (b"[\n{", "line 2"),
    ],
)
def test_a_file_that_is_no_list_of_changes_is_refused(tmp_path, content, words):
    (tmp_path / "plan.json").write_bytes(content)
    with pytest.raises(InputError, match=f"plan.json.*{words}"):
        read_changes(tmp_path / "plan.json")
