import gzip

import pytest

import planner
from tests.formats.helpers import SAMPLES, demands, links, read, refusal, sample

CLEAN = "source,target,capacity\nZürich,NA,1200.5\nNA,007,25000\n007,None,40\n"
HEADER, BODY = CLEAN.split("\n", 1)
SEMICOLONS = CLEAN.replace(",", ";")
PAIR = "source,target,capacity\na,b,10\n"

AS_SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "spaces between cells": CLEAN.replace(",", "  "),
    "decimal comma": SEMICOLONS.replace(".", ","),
    "thousands points": SEMICOLONS.replace("1200.5", "1.200,5").replace("25000", "25.000"),
    "thousands commas": CLEAN.replace("1200.5", '"1,200.5"').replace("25000", '"25,000"'),
    "thousands spaces": CLEAN.replace("1200", "1\xa0200").replace("25000", "25'000"),
    "separator line": "sep=;\n" + SEMICOLONS,
    "titles": "Site\nExported,2026-01-05\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "totals": CLEAN + "Total,,26240.5\n",
    "totals with a count": CLEAN + "Grand total,3 links,26240.5\n",
    "totals without a label": CLEAN + ",,26240.5\n",
    "closing note": CLEAN + "\nChecked by Ann\n",
    "header again": CLEAN.replace("NA,007", f"{HEADER}\nNA,007"),
    "stray spaces": CLEAN.replace(",", " , "),
    "spaces around quotes": CLEAN.replace("NA,", '"NA" ,'),
    "letter case": CLEAN.replace("\nNA", "\nna"),
    "from and to": "FROM,To,Bandwidth\n" + BODY,
    "A end and Z end": "A-End,Z End,Link speed\n" + BODY,
    "an index column": "".join(f"{i or ''},{row}\n" for i, row in enumerate(CLEAN.split())),
}


@pytest.mark.parametrize("form", AS_SAVED)
def test_a_file_as_saved_or_typed_reads_as_the_clean_one(form):
    network = read(AS_SAVED[form])
    assert links(network) == [("Zürich", "NA", 1200.5), ("NA", "007", 25000), ("007", "None", 40)]
    assert network == read(CLEAN)


@pytest.mark.parametrize(
    "files",
    [
        ("links.csv", "demands.csv"),
        ("demands.csv", "links.csv"),
        ("links-as-typed.csv", "matrix-as-typed.csv"),
    ],
)
def test_the_samples_have_their_known_congestion(files):
    network = planner.read(*(SAMPLES / file for file in files))
    assert (len(network.nodes), len(network.links), len(network.demands)) == (4, 5, 3)
    assert planner.solve("splittable", network).value == pytest.approx(0.7614583)


def test_a_respelled_name_is_reported():
    assert read(sample("links-as-typed.csv")).warnings == (
        "a: 'frankfurt ' was read as 'Frankfurt'",
    )


def test_names_that_look_like_a_slip_are_reported():
    network = read("from,to,capacity\nBern,Oslo,1\nOslo.,Rome,1\n")
    assert network.warnings == ("a: 'Oslo' and 'Oslo.' are read as different nodes",)


def test_of_two_columns_for_one_field_the_choice_is_reported():
    table = "from,to,Capacity (2025),Capacity (2026)\na,b,1,2\n"
    assert "columns='capacity=Capacity (2026)'" in read(table).warnings[0]
    assert links(read(table, columns="capacity=Capacity (2026)")) == [("a", "b", 2)]


def test_listed_nodes_that_differ_in_case_alone_stay_apart():
    network = read("source,target,capacity\na,A,1\n", "Name,Lon,Lat,Region\na,-3.5,40,eu\nA,,,us\n")
    assert links(network) == [("a", "A", 1)]
    assert network.nodes[0] == planner.Node("a", -3.5, 40, {"Region": "eu"})


@pytest.mark.parametrize(
    ("table", "gigabits"),
    [
        ("capacity\na,b,100G", 100),
        ("capacity\na,b,400 Gbps", 400),
        ("capacity\na,b,4x10G", 40),
        ("capacity\na,b,2 × 2.5 Gbit/s", 5),
        ("capacity\na,b,OC-192", 9.95328),
        ("capacity\na,b,STM-1", 0.15552),
        ("capacity\na,b,100GbE", 100),
        ("capacity\na,b,1.6T", 1600),
        ("Capacity (Mbit/s)\na,b,2.5", 0.0025),
        ("capacity_mbps\na,b,100", 0.1),
        ("Capacity (peak) [Mbps]\na,b,100", 0.1),
        ("Capacity (Mbps)\na,b,10G", 10),
        ("Mbps\na,b,100", 0.1),
        ("capacity\n,,[Mbit/s]\na,b,100", 0.1),
        ("capacity,unit\na,b,100,Mbps", 0.1),
    ],
)
def test_rates_become_gigabits(table, gigabits):
    network = read(f"from,to,{table}")
    assert (network.links[0].capacity, network.attributes["unit"]) == (gigabits, "Gbit/s")


@pytest.mark.parametrize("table", ["capacity\na,b,10 GB/s", "Capacity (MB/s)\na,b,10"])
def test_bytes_are_not_taken_for_bits(table):
    assert "bits" in refusal(f"from,to,{table}")


@pytest.mark.parametrize(
    "table", ['from,to,capacity\na,b,"1,200"', "from;to;capacity\na;b;1,200\nb;c;7"]
)
def test_an_ambiguous_numeral_needs_the_decimal_option(table):
    assert "a, line 2" in refusal(table)
    assert "could be 1200 or 1.2; settle it with decimal=" in refusal(table)
    assert read(table, decimal="point").links[0].capacity == 1200
    assert read(table, decimal="comma").links[0].capacity == 1.2


def test_three_decimals_are_ambiguous_only_where_a_comma_could_be_the_mark():
    assert read("from,to,capacity\na,b,1.200").links[0].capacity == 1.2
    assert "decimal=" in refusal("from;to;capacity\na;b;1.200")
    assert read("from;to;capacity;length\na;b;1.200;0,5").links[0].capacity == 1200


def test_an_unquoted_decimal_comma_is_not_cut_off():
    assert "line 2: 4 cells under 3 headings" in refusal("from,to,capacity\na,b,120,5\n")


def test_a_stray_quote_does_not_swallow_rows():
    assert "line 2: check the quotes" in refusal('from,to,capacity,note\na,b,1,"x\nb,c,2,y\n')


def test_bare_numbers_beside_units_need_the_unit_option():
    files = sample("links-as-typed.csv"), sample("demands.csv")
    assert "b, line 2" in refusal(*files)
    assert "unit=" in refusal(*files)
    network = read(*files, unit="Mbps")
    assert (network.links[0].capacity, network.demands[0].size) == (100_000, 120.5)
    assert network.attributes["unit"] == "Mbit/s"


def test_a_link_listed_each_way_needs_the_direction_option():
    table = "from,to,capacity\na,b,10\nb,a,10\nb,c,5\nc,b,7\n"
    assert "a, line 3" in refusal(table)
    assert "direction='paired'" in refusal(table)
    directions = {
        way: [link.direction for link in read(table, direction=way).links]
        for way in ("paired", "duplex")
    }
    assert directions == {"paired": ["duplex"] * 2, "duplex": ["duplex"] * 4}


def test_a_missing_capacity_is_an_error_until_one_is_given():
    table = "from,to,capacity\na,b,\nb,c,n/a\nc,d,unlimited\n"
    assert refusal(table).count("capacity=") == 2
    assert [link.capacity for link in read(table, capacity=7).links] == [7, 7, None]
    assert read("from,to\na,b\n", capacity="500M").links[0].capacity == 0.5


def test_all_faults_come_at_once_with_their_lines():
    message = refusal(
        "id,from,to,capacity\nx,Oslo,Bern,-1\nx,Bern,Rome,inf\ny,Rome,Oslo,NaN\n",
        "from,to,traffic\n\nOslo,Berne,-2\n",
    )
    for fault in (
        "a, line 2: link 'x': capacity must be a number >= 0",
        "a, line 3: link 'x': capacity must be a finite number",
        "a, line 3: link id 'x' is repeated",
        "a, line 4: link 'y': capacity must be a finite number",
        "b, line 3: demand from 'Oslo' to 'Berne': size must be a number >= 0",
        "b, line 3: unknown node 'Berne' (nearest: 'Bern')",
    ):
        assert fault in message


def test_what_is_dropped_or_filled_in_is_counted():
    network = read(
        "from,to,capacity,length\na,b,1,5\nb,c,1,\na,a,1,2\n", "from,to,size\na,a,1\na,b,0\nb,a,0\n"
    )
    assert network.warnings == (
        "a, line 3: 1 link without a length got 1",
        "dropped 1 self-loop",
        "dropped 1 self-demand",
        "dropped 2 zero demands",
    )


@pytest.mark.parametrize(
    "matrix",
    [
        ",a,b\na,0,3\nb,4.5,0\n",
        "from \\ to,A,B\nA,-,3\nB,4.5,x\n",
        "Peak hour\n\n,,b,a,Total\n,a,3,,3\n,b,,4.5,4.5\n,Total,3,4.5,7.5\n",
    ],
)
def test_matrices(matrix):
    assert demands(read(PAIR, matrix)) == [("a", "b", 3), ("b", "a", 4.5)]


def test_a_matrix_of_numbered_nodes_with_its_unit_in_the_title():
    network = read("from,to,capacity\n1,2,1G\n", "Traffic (Mbit/s)\n,1,2\n1,,300\n2,,\n")
    assert demands(network) == [("1", "2", 0.3)]


def test_an_unknown_node_in_a_matrix_is_named_once():
    assert refusal(PAIR, ",a,bb\na,,1\nb,1,2\n") == "b, line 1: unknown node 'bb' (nearest: 'b')"


def test_the_file_name_tells_demands_from_links_when_both_say_bandwidth():
    table = "from,to,bandwidth\na,b,3\n"
    assert demands(read(PAIR, ("traffic.csv", table))) == [("a", "b", 3)]
    assert "read as more links" in read(PAIR, table).warnings[0]


def test_own_headings_are_named_with_the_columns_option():
    table = "Von,Nach,Ausbau,capacity\na,b,7,1\n"
    assert "columns=" in refusal(table)
    assert links(read(table, columns="source=Von,target=Nach,capacity=Ausbau")) == [("a", "b", 7)]
    assert "no table or graph has a column or property 'Km'" in refusal(PAIR, columns="length=Km")


def test_a_file_without_a_header_is_not_read_from_its_second_row():
    assert "expected a header" in refusal("A,B,10\nB,C,10\nC,A,5\n", capacity=1)


def test_rules_of_demands_in_cells():
    network = read(
        "id,from,to,capacity,SRLG,Latency\nx,a,b,1,duct 1; river,3 ms\ny,b,c,1,,4 ms\n",
        "from,to,size,Max hops,via,containers\na,c,5,2,b,2;3\n",
    )
    assert (network.links[0].srlgs, network.links[0].length) == (("duct 1", "river"), 3)
    assert network.demands[0] == planner.Demand(
        "d1", "a", "c", 5, max_hops=2, via=("b",), containers=(2, 3)
    )


def test_lengths_are_converted_to_the_first_unit_unless_one_is_a_delay():
    network = read("from,to,capacity,length\na,b,1,3 km\nb,c,1,2 mi")
    assert [link.length for link in network.links] == [3, 3.218688]
    assert network.attributes["length_unit"] == "km"
    assert "in km, as the other" in refusal("from,to,capacity,length\na,b,1,3 km\nb,c,1,2 ms")


def test_another_code_page_is_announced_and_can_be_named():
    content = "from,to,capacity\nŁomża,Köln,1\n".encode("cp1250")
    assert "a, line 2: not UTF-8" in read(content).warnings[0]
    assert links(read(content, encoding="cp1250")) == [("Łomża", "Köln", 1)]
