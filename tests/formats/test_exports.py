"""Files as inventories, monitoring systems, pandas and networkx export them."""

import networkx as nx
import pytest

from planner.formats.research.sndlib_demands import split_plain_demands
from planner.model.subgraph import select
from tests.formats.helpers import demands, links, read, refusal
from tests.formats.test_workbook import workbook

CHAIN = "source,target,capacity\nA,B,100\nB,C,100\n"
BOTH = [("A", "B", 100), ("B", "C", 100)]


def chain_with(heading, first, second):
    return f"source,target,capacity,{heading}\nA,B,100,{first}\nB,C,100,{second}\n"


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("UOM", "each"), ("Length unit", "rack"), ("Reverse capacity", "5G"), ("Return BW", "same")],
)
def test_a_column_that_is_not_what_it_is_headed_stays_extra(heading, cell):
    network = read(chain_with(heading, cell, cell))
    assert links(network) == BOTH and not network.links[0].reverse
    assert network.links[0].attributes == {heading: cell}
    assert [heading in warning for warning in network.warnings] == [True]


def test_return_traffic_that_is_a_word_makes_no_demand():
    network = read(CHAIN, "source,target,size,Return traffic\nA,B,5,yes\n")
    assert demands(network) == [("A", "B", 5)] and "'Return traffic'" in network.warnings[0]


def test_a_key_that_is_not_what_it_is_named_stays_extra():
    network = read("links:\n- {source: A, target: B, capacity: 100, reverse_capacity: 5G}\n")
    assert not network.links[0].reverse and "'reverse_capacity'" in network.warnings[0]


def test_a_unit_of_bytes_is_still_refused():
    assert "MB/s" in refusal(chain_with("UOM", "MB/s", "MB/s"))


def test_the_way_back_has_the_unit_of_the_way_there():
    link = read("source,target,Capacity (Mbps),Reverse capacity\nA,B,2000,500\n").links[0]
    assert (link.capacity, link.reverse) == (2, {"capacity": 0.5})
    assert (
        read(chain_with("Reverse capacity", "5G", ""), unit="G").links[0].reverse["capacity"] == 5
    )


def test_a_length_may_be_a_price():
    assert [link.length for link in read(chain_with("length", "$5", "$6")).links] == [5, 6]


@pytest.mark.parametrize(
    ("heading", "up", "down"),
    [
        ("Active", "T", "F"),
        ("ifOperStatus", 1, 2),
        ("ifAdminStatus", "up(1)", "down(2)"),
        ("is_drained", 0, 1),
    ],
)
def test_states_as_systems_give_them(heading, up, down):
    network = read(chain_with(heading, up, down))
    assert [link.in_service for link in network.links] == [True, False] and not network.warnings


@pytest.mark.parametrize(
    ("text", "capacity"),
    [
        ("Side A,Side Z,Commit rate (Kbps)\nA,B,10000000\n", 10),
        ("From,To,Wavelengths,Rate per wavelength (Gbps)\nA,B,4,100\n", 400),
        ("From,To,LAG Members,Member Speed,Total Capacity\nA,B,4,100G,400G\n", 400),
        ("From,To,Capacity,State\nA,B,100,TX\n", 100),
        ("A End,,Z End,,\nRouter,Port,Router,Port,Capacity\nA,e0,B,e1,100\n", 100),
        ('[{"from": "A", "to": "B", "capacity": 7, "status": {"value": "active"}}]', 7),
        ("A B {'capacity': inf, 'length': nan}\n", None),
    ],
)
def test_a_clean_export_gives_no_warning(text, capacity):
    network = read(text)
    assert links(network) == [("A", "B", capacity)] and not network.warnings


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (chain_with("Type", "Directed", "Directed"), "direction=Type"),
        (chain_with("Used", 60, 10), "'Used'"),
        ("source,target,capacity\nA,B,10.000\nB,C,2.500\n", "not 10000"),
        ("links:\n- {source: A, target: B, capacity: 1, attrs: {metric: 20}}\n", "'metric'"),
    ],
)
def test_what_could_change_the_answer_is_named(text, named):
    assert named in "".join(read(text).warnings)


def test_three_places_that_are_needed_are_a_fraction():
    assert not read("source,target,capacity\nA,B,10.000\nB,C,3.125\n").warnings


@pytest.mark.parametrize("write", [nx.generate_gml, nx.generate_graphml, nx.generate_edgelist])
def test_inf_and_nan_as_networkx_writes_them(write):
    graph = nx.Graph([("A", "B", {"capacity": float("inf"), "length": float("nan")})])
    network = read("\n".join(write(graph)))
    assert links(network) == [("A", "B", None)] and network.links[0].length == 1


def test_a_fault_in_a_bare_list_names_its_line():
    assert "line 2" in refusal("A B {'capacity': 1}\nB C {'capacity': open('x')}\n")
    records = '[{"from": "A", "to": "B", "size": 1},\n{"from": "A", "to": "C", "size": -1}]'
    assert "line 2 (demands[1])" in refusal(CHAIN, records)


def test_the_headings_of_later_fields_still_select():
    network = read(chain_with("A Port,Members,OSPF Metric", "e0,2,10", "e1,1,20"))
    assert network.links[0].attributes == {"A Port": "e0", "Members": "2", "OSPF Metric": "10"}
    assert links(select(network, ["A Port=e1"])) == BOTH[1:]


def test_routers_are_not_named_by_their_sites():
    shared = read(CHAIN, "Hostname,Site\nA,Lon\nB,Par\nC,Par\n")
    assert [node.id for node in shared.nodes] == ["A", "B", "C"]
    assert "node=Hostname" in refusal(CHAIN, "Hostname,Site\nA,Lon\nB,Par\nC,Rom\n")


@pytest.mark.parametrize(
    ("rows", "count"),
    [
        ("A,,1,2\nB,1,,4\nC,2,4,\n", 6),
        ("A,,1,\nB,3,,4\nC,,6,\n", 4),
        ("A,,9,0\nB,9,,8\nC,0,8,\n", 0),
    ],
)
def test_a_matrix_named_capacity_is_traffic_unless_it_mirrors_the_links(rows, count):
    network = read(CHAIN, ("capacity_2026.csv", f",A,B,C\n{rows}"))
    assert len(network.demands) == count and "capacity_2026.csv" in network.warnings[0]


def test_the_same_pairs_in_several_years_are_added_only_on_request():
    def book(**pairs):
        sheets = {name: [["from", "to", "traffic"], [*pair, 1]] for name, pair in pairs.items()}
        return workbook(Links=[["from", "to", "capacity"], *BOTH], **sheets)

    years = book(FY2025="AB", FY2026="AB")
    assert "'FY2025' and 'FY2026'" in refusal(years)
    assert len(read(years, sheet=["Links", "FY2025", "FY2026"]).demands) == 2
    assert len(read(book(FY2025="AB", FY2026="BC")).demands) == 2
    assert len(read(book(Voice="AB", Video="AB")).demands) == 2


def test_plain_sndlib_demands_read_as_any_others():
    plain = (
        "META (\n unit = MBITPERSEC\n)\nNODES ( A B )\nLINKS (\n L ( A B ) 9 0 0 0 ( )\n)\n"
        "DEMANDS (\n D1 ( A B ) 1 2.50 UNLIMITED\n D2 ( B A ) 1 7 UNLIMITED\n)\n"
    )
    assert split_plain_demands(plain)[1].ids == ["D1", "D2"]
    spaced = plain.replace("D2 ", "D2   ")
    assert split_plain_demands(spaced)[1] is None
    assert read(plain) == read(spaced) and read(plain, unit="G") == read(spaced, unit="G")
    assert "line 10: unknown node 'C'" in refusal(plain.replace("( B A )", "( B C )"))
