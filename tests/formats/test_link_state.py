"""FRR's dumps are real, from a lab of six routers. The other dialects are written out here."""

import gzip
import json
import random

import pytest

from planner import InputError
from tests.formats.helpers import SAMPLES, read, refusal


def frr(name):
    return gzip.decompress((SAMPLES.with_name("frr") / f"{name}.gz").read_bytes()).decode()


OSPF = [frr(f"ospf-{name}.txt") for name in ("router", "network", "opaque-area")]
ISIS = [frr("isis-r4-overload.txt"), frr("isis-hostname.txt")]
LAB = [  # ends, metrics, Gbit/s, and the delay in ms
    ("1", "4", 10, 10, 100, 100, 2),
    ("1", "lan", 10, 10, 10, 10, 0.1),
    ("2", "5", 15, 15, 10, 10, 7),
    ("2", "6", 20, 20, 10, 10, 9),
    ("2", "lan", 10, 10, 10, 10, 0.1),
    ("3", "4", 5, 30, 10, 2.5, 1.5),
    ("3", "6", 20, 20, 10, 10, 8),
    ("3", "lan", 20, 20, 10, 10, 0.1),
    ("4", "5", 10, 10, 10, 10, 4.5),
    ("4", "5", 10, 10, 40, 40, 3),
    ("5", "6", 10, 40, 400, 400, 1),
]


def figures(network):
    short = {node.id: "lan" if node.lan else node.id[-1] for node in network.nodes}
    return sorted(
        (
            *(short[link.source], short[link.target], link.metric, link.backward("metric")),
            *(link.capacity, link.backward("capacity"), link.length),
        )
        for link in network.links
    )


def metrics(network):
    return [row[:4] for row in figures(network)]


@pytest.mark.parametrize("files", [OSPF, OSPF[::-1], ISIS, ISIS[::-1]])
def test_the_lab_reads_as_it_was_built(files):
    network = read(*files)
    assert figures(network) == LAB
    assert not network.warnings
    assert [node.sid for node in network.nodes] == [1, 2, 3, 4, 5, 6, None]
    assert network.nodes[3].attributes["router_id"] == "192.0.2.4"
    assert network.nodes[6].id == "lan-203.0.113.0/24"
    [wide] = (link.attributes for link in network.links if link.capacity == 40)
    assert wide == {"source_address": "198.51.100.21", "target_address": "198.51.100.22"}


def test_json_and_text_agree():
    log = f"r1# show json\n{frr('ospf-router.json')}r1# show json\n{frr('ospf-network.json')}r1# "
    assert read(log, OSPF[2]).links == read(*OSPF).links


def test_the_overload_bit_forbids_transit():
    assert [node.id for node in read(*ISIS).nodes if node.no_transit] == ["r4"]


@pytest.mark.parametrize("files", [OSPF, ISIS])
@pytest.mark.parametrize(
    "pager",
    [" --More-- \b\b\b\b\b\b\b\b\b         \b\b\b\b\b\b\b\b\b", "---(more 12%)---\r      \r",
     "\x1b[7m--More--\x1b[m\r\x1b[K"],
)  # fmt: skip
def test_a_terminal_log_reads_like_the_files(files, pager):
    lines = "".join(f"r1#sh ip\nr1#show it\n{text}" for text in files).splitlines()
    log = "".join(f"{pager * (i % 23 == 22)}{line}\r\n" for i, line in enumerate(lines))
    assert read(f"=~=~ PuTTY log =~=~\r\n{log}r1#").links == read(*files).links


@pytest.mark.parametrize("files", [OSPF, [*OSPF[1:], OSPF[0]], ISIS])
def test_a_dump_that_is_cut_anywhere_is_refused_or_whole(files):
    lines = files[0].splitlines(keepends=True)
    for kept in random.Random(0).sample(range(2, len(lines)), min(len(lines) - 2, 25)):
        try:
            network = read("".join(lines[:kept]), *files[1:])
        except InputError as error:
            assert "run `show i" in str(error)
        else:
            assert figures(network) == LAB


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (OSPF[:1], "no network LSA for 203.0.113.3"),
        (OSPF[1:], "run `show ip ospf database router`"),
        (ISIS[:1], "`show isis hostname`"),
        ([frr("isis-8.4.json")], "only the last LSP"),
    ],
)
def test_an_incomplete_dump_names_the_command(files, words):
    assert words in refusal(*files, capacity=1)


def test_an_incomplete_dump_is_read_on_request():
    network = read(OSPF[0], capacity=1, incomplete="accept")
    assert len(network.links) == 8
    assert "incomplete" in network.warnings[0]


def test_the_newest_copy_counts_and_a_link_needs_both_ends():
    newer = OSPF[0].replace("Seq Number: 8000000", "Seq Number: 8000001")
    dead = newer.replace("LS age: 21", "LS age: 3600")  # the sixth router's
    assert dead.count("3600") == 1
    network = read(dead, *OSPF)
    assert figures(network) == [row for row in LAB if "6" not in row]
    assert "3 links that only one end lists" in network.warnings[0]


def test_parallel_links_pair_by_subnet_when_one_is_half_down():
    head, _, tail = OSPF[0].partition("Neighboring Router ID: 192.0.2.4\n     (Link Data) "
                                      "Router Interface address: 198.51.100.22")  # fmt: skip
    text = f"{head}Neighboring Router ID: 192.0.2.1\n(Link Data) a: 198.51.100.22{tail}"
    assert figures(read(text, *OSPF[1:])) == [row for row in LAB if row[4] != 40]


def test_frrs_default_bandwidth_is_no_capacity():
    network = read(*OSPF[:2], OSPF[2].replace("1.25e+10", "1.76258e+08"), capacity="7G")
    assert figures(network)[0][4] == 7
    assert "max-bw" in network.warnings[0]


def test_lists_of_interfaces_name_the_ports():
    names = """r1# show interface brief
Interface       Status  VRF             Addresses
---------       ------  ---             ---------
e14             up      default         198.51.100.1/30
R4#show ip interface brief
Interface              IP-Address      OK? Method Status                Protocol
GigabitEthernet0/1     198.51.100.2    YES NVRAM  up                    up
me@r6> show interfaces terse
Interface               Admin Link Proto    Local                 Remote
ae5.0                   up    up   inet     198.51.100.30/30
"""
    ports = {(k.source_interface, k.target_interface) for k in read(*OSPF, names).links}
    assert ports == {("e14", "GigabitEthernet0/1"), (None, "ae5.0"), (None, None)}


def ios_ospf(process, area, *routers):
    text = (
        f"OSPF Router with ID (1.1.1.1) (Process ID {process})\nRouter Link States (Area {area})\n"
    )
    for own, far, metric in routers:
        text += f"""LS age: 5\nLS Type: Router Links\nLink State ID: 1.1.1.{own}
Advertising Router: 1.1.1.{own}\nLS Seq Number: 80000001\nLength: 48\nNumber of Links: 1
Link connected to: another Router (point-to-point)\n(Link ID) Neighboring Router ID: 1.1.1.{far}
(Link Data) Router Interface address: 10.{area}.0.{own}\nTOS 0 Metrics: {metric}\n"""
    return text


def test_areas_are_joined_with_a_warning_and_instances_must_be_chosen():
    text = ios_ospf(1, 0, (1, 2, 5), (2, 1, 6)) + ios_ospf(1, 7, (2, 3, 1), (3, 2, 1))
    text += ios_ospf("1, VRF red", 0, (1, 9, 2), (9, 1, 2))
    assert "1 (routers: 3), 1/red (routers: 2)" in refusal(text, capacity=1)
    joined = read(text, capacity="1G", instance=1)
    assert metrics(joined) == [("1", "2", 5, 6), ("2", "3", 1, 1)]
    assert "taken as flat" in joined.warnings[0]
    assert metrics(read(text, capacity=1, instance=1, area="0.0.0.7")) == [("2", "3", 1, 1)]
    assert metrics(read(text, capacity=1, instance="red")) == [("1", "9", 2, 2)]
    assert "unknown area '3'" in refusal(text, instance=1, area=3)
    assert "no effect" in refusal("source,target,capacity\na,b,1", area=3)


def both_ends(heading, template):
    return heading + "".join(
        template.format(own=own, far=far, metric=own * 10) for own, far in ((1, 2), (2, 1))
    )


XR = both_ends(
    "IS-IS core (Level-2) Link State Database\n",
    """a-long-hostnam{own}.00-00 * 0x0000000d 0x0476 578 /* 0/0/0
  Hostname: a-long-hostname-{own}
  Metric: {metric} MT (IPv6 Unicast) IS-Extended a-long-hostnam{far}.00
  Metric: 0 IP-Extended 1.1.1.{own}/32
    Prefix-SID Index: 10{own}, Algorithm:128, R:0 N:1 P:0 E:0 V:0 L:0
    Prefix-SID Index: {own}, Algorithm:0, R:0 N:1 P:0 E:0 V:0 L:0
a-long-hostnam{own}.00-01 0x0000000d 0x0476 578 /* 0/0/0
  Metric: {metric} IS-Extended a-long-hostnam{far}.00
    Interface IP Address: 10.0.0.{own}
    Physical BW: 10000000 kbits/sec
    Reservable Global pool BW: 7500000 kbits/sec
    Link Average Delay: 1500 us
  MPLS SRLG: a-long-hostnam{far}.00
    Interface IP Address: 10.0.0.{own}
    SRLGs:
      [0]: 100, [1]: 20{own}
""",
)
JUNOS_ISIS = both_ends(
    "IS-IS level 2 link-state database:\n",
    """p{own}.00-00 Sequence: 0x22, Checksum: 0x8904, Lifetime: 463 secs
   IS neighbor: p{far}.00     Metric:       {metric}
    Checksum: 0x8904, Sequence: 0x22, Attributes: 0x3 <L1 L2>
    IS neighbor: p{far}.00, Internal, Metric: default 63
    IS extended neighbor: p{far}.00, Metric: default {metric} SubTLV len: 74
      IP address: 10.0.0.{own}
      Maximum bandwidth: 10Gbps
    IP extended prefix: 1.1.1.{own}/32 metric 0 up
      Node SID, Flags: 0x40(R:0,N:1,P:0,E:0,V:0,L:0), Algo: SPF(0), Value: {own}
""",
)
NX_OS = both_ends(
    "IS-IS Process: a LSP database VRF: default\nIS-IS Level-1 Link State Database\nA/P/O/T\n",
    """n{own}.00-00 0x000007CD 0xAD22 1199 0/0/0/3
    Extended IS   :  n1.02           Metric : {metric}
    MtExtend IS   :  n1.02           Metric : 3
n1.02-0{own} 0x000007CD 0xAD22 1199 0/0/0/3
    Extended IS   :  n{own}.00           Metric : 0
""",
).replace("02-02", "02-00")
JUNOS_OSPF = both_ends(
    "OSPF database, Area 0.0.0.0\n",
    """Router  *1.1.1.{own}  1.1.1.{own}  0x80004d2d   352  0x22 0xa127 36
  bits 0x0, link count 1
  id 1.1.1.{far}, data 10.0.0.{own}, Type PointToPoint (1)
    Topology count: 0, Default metric: {metric}
OpaqArea 1.0.0.4  1.1.1.{own}  0x8000029e  1718  0x22 0x1e4  136
  Linktype (1), length 1:\n 1\n LinkID (2), length 4:\n 1.1.1.{far}
  LocIfAdr (3), length 4:\n 10.0.0.{own}\n MaxBW (6), length 4:\n 10000Mbps
""",
)
IOS_OSPF = ios_ospf(1, 0, (1, 2, 10), (2, 1, 20)) + both_ends(
    "Type-10 Opaque Area Link States (Area 0)\n",
    """LS age: 9\nLS Type: Opaque Area Link\nLink State ID: 1.0.0.3\nAdvertising Router: 1.1.1.{own}
LS Seq Number: 80000002\nLength: 124\nLink connected to Point-to-Point network
Link ID : 1.1.1.{far}\nInterface Address : 10.0.0.{own}\nMaximum bandwidth : 1250000000
""",
)
NX_OS_OSPF = (
    IOS_OSPF.replace("ID 1)", "ID core VRF default)")
    .replace("Number: 8", "Number: 0x8")
    .replace("of Links", "of links")
    .replace("another Router", "a Router")
    .replace("TOS 0 Metrics", "Number of TOS metrics: 0\nTOS   0 Metric")
    .replace("Type-10 ", "")
    .replace("bandwidth", "Bandwidth")
)
BIRD = (
    both_ends(
        "BIRD 2.0.12 ready.\narea 0.0.0.0\n",
        "\n\trouter 1.1.1.{own}\n\t\tdistance 1\n\t\tnetwork 10.0.0.0/24 metric {metric}\n",
    )
    + "\n\tnetwork 10.0.0.0/24\n\t\tdr 1.1.1.1\n\t\trouter 1.1.1.1\n\t\trouter 1.1.1.2\n"
)


def as_json(wrap, lsp):
    return json.dumps(wrap([lsp(f"0000.0000.000{a}", f"0000.0000.000{3 - a}", a) for a in (1, 2)]))


YANG = as_json(
    lambda lsps: {"ietf-isis:isis": {"database": {"levels": [{"level": 2, "lsp": lsps}]}}},
    lambda own, far, number: {
        "lsp-id": f"{own}.00-00",
        "dynamic-hostname": f"y{number}",
        "extended-is-neighbor": {
            "neighbor": [
                {
                    "neighbor-id": f"{far}.00",
                    "instances": {
                        "instance": [{"metric": 10 * number, "max-bandwidth": "0x1.2a05f2p30"}]
                    },
                }
            ]
        },
    },
)
FRR_10 = as_json(
    lambda lsps: {"areas": [{"area": {"name": "1"}, "levels": [{"id": 2, "lsps": lsps}]}]},
    lambda own, far, number: {
        "lsp": {"id": f"{own}.00-00"},
        "seqNumber": "0x02",
        "holdtime": 9,
        "attPOl": "0/0/0",
        "extReach": [{"mtId": "Extended", "id": f"{far}.00", "metric": 10 * number}],
    },
)


@pytest.mark.parametrize(
    ("text", "capacity"),
    [
        (IOS_OSPF, 10),
        (NX_OS_OSPF, 10),
        (XR, 10),
        (JUNOS_ISIS, 10),
        (JUNOS_OSPF, 10),
        (YANG, 10),
        (NX_OS, 1),
        (BIRD, 1),
        (FRR_10, 1),
    ],
    ids=["ios", "nx-ospf", "xr", "junos-isis", "junos-ospf", "yang", "nx-os", "bird", "frr-10"],
)
def test_each_dialect_gives_the_one_link(text, capacity):
    network = read(text, capacity="1G")
    assert [row[:5] for row in figures(network)] == [("1", "2", 10, 20, capacity)]
    assert not network.warnings


def test_traffic_engineering_and_whole_hostnames():
    network = read(XR)
    [link] = network.links
    assert (link.srlgs, link.reservable, link.length) == (("100", "201", "202"), 0.75, 1.5)
    assert [(n.id, n.sid) for n in network.nodes] == [(f"a-long-hostname-{i}", i) for i in (1, 2)]
    assert [node.sid for node in read(JUNOS_ISIS).nodes] == [1, 2]
    assert read(JUNOS_ISIS.replace("0x3 <", "0x7 <", 1)).nodes[0].no_transit


def test_hostnames_that_are_cut_to_the_same_letters_are_refused():
    text = XR.replace("hostnam1", "hostnam").replace("hostnam2", "hostnam")
    assert "may be a-long-hostname-1 or a-long-hostname-2" in refusal(text)


def test_a_link_in_both_levels_is_one_link():
    text = XR + XR.replace("Level-2", "Level-1").replace("Metric: 10 ", "Metric: 11 ")
    assert metrics(read(text)) == [("1", "2", 11, 20)]
    assert "differ by level" in read(text).warnings[1]
    assert metrics(read(text, level=2)) == [("1", "2", 10, 20)]


def test_the_highest_metric_of_is_is_closes_that_way():
    [link] = read(XR.replace("Metric: 10 ", "Metric: 16777215 ")).links
    assert (link.source[-1], link.direction, link.metric) == ("2", "directed", 20)


def test_neighbours_in_unknown_words_are_not_taken_for_none():
    assert "no router lists a neighbour" in refusal(XR.replace("IS-Extended", "Peer"))


@pytest.mark.parametrize("files", [OSPF, ISIS])
def test_unbreakable_spaces_are_spaces(files):
    assert figures(read(*(text.replace(" ", "\xa0") for text in files))) == LAB


def test_two_routers_of_one_name_are_not_merged():
    assert "a second router is called 'p1'" in refusal(JUNOS_ISIS.replace("p2.00-00", "p1.00-00"))


def test_a_dump_without_bandwidths_goes_with_bare_numbers():
    network = read(BIRD, "source,target,size\n1.1.1.1,1.1.1.2,4", capacity=10)
    assert (network.links[0].capacity, network.demands[0].size, network.warnings) == (10, 4, ())


def test_nx_os_is_asked_for_the_detail():
    summary = """OSPF Router with ID (1.1.1.1) (Process ID core VRF default)
Router Link States (Area 0.0.0.0)
Link ID   ADV Router   Age   Seq#         Checksum   Link Count
1.1.1.1   1.1.1.1      29    0x80000905   0x5cf6     7
"""
    assert "`show ip ospf database router detail`" in refusal(summary)


@pytest.mark.parametrize("length", ["", " Length : 8"])
def test_srlgs_in_ospf_as_ios_xr_spells_them(length):
    groups = f"GMPLS Shared Risked Link Group :{length}\n Number of SRLGs (2)\n [1]: 7\n [2]: 40\n"
    [link] = read(IOS_OSPF.replace("Maximum band", f"{groups}Maximum band")).links
    assert (link.srlgs, link.capacity) == (("7", "40"), 10)


def test_srlgs_in_is_is_go_to_the_parallel_link_that_they_name():
    indexes = "Local Interface ID: {0}, Remote Interface ID: {0}\n"
    lsp = "r{own}.00-00 0x0d 0x04 578 0/0/0\n" + "".join(
        f"Metric: {n} IS-Extended r{{far}}.00\n{indexes.format(n)}" for n in (8, 9)
    )
    lsp += "MPLS SRLG: r{far}.00\nLocal Interface ID: 9\nFlags: 0x0\nSRLGs:\n[0]: 100\n"
    lsp += f"Application Specific SRLG: r{{far}}.00\n{indexes.format(8)}SRLGs:\n[0]: 5\n"
    network = read(both_ends("IS-IS 1 (Level-2) Link State Database\n", lsp), capacity=1)
    assert {link.metric: link.srlgs for link in network.links} == {8: (), 9: ("100",)}


@pytest.mark.parametrize("end", ["", "r1#\n"])
def test_an_output_that_stops_before_its_last_lsp_lists_a_neighbour_is_refused(end):
    text = "IS-IS Level-2 Link State Database:\n" + "".join(
        f"r{own}.00-00 0x0d 0x04 578 0/0/0\n"
        + "".join(f"Metric: 10 IS-Extended r{far}.00\n" for far in "123".replace(own, ""))
        for own in "123"
    )
    assert len(read(text + end, capacity=1).links) == 3
    cut = text.removesuffix("Metric: 10 IS-Extended r2.00\n")
    assert "ends in this LSP, before it lists r2" in refusal(cut + end, capacity=1)
    whole = read(f"{cut}Total Level-2 LSP count: 3\n{end}", capacity=1)
    assert "only one end lists: r2 to r3" in whole.warnings[0]
