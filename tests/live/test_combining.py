from pathlib import Path

import pytest

import planner
from planner import InputError
from tests.services.fixtures import only_embedded

DATA = Path(__file__).parents[1] / "data"

LINKS = """id,source,target,metric,source_interface,target_interface,source_address
one,fra,ams,10,GigabitEthernet0/1,et-0/0/0.0,10.0.0.1/31
two,fra,ams,10,GigabitEthernet0/2,et-0/0/1.0,10.0.0.3/31
sea,ams,lon,20,et-0/0/2.0,eth0,10.0.0.5/31
"""


@pytest.mark.parametrize(
    "sheet",
    [
        "id,capacity\none,10G\ntwo,40G\nsea,100G\nlost,1G\n",
        "Device,Port,Speed\nFRA.example.net,Gi0/1,10G\nams,et-0/0/1,40G\nlon,eth0,100G\nlon,lost,1G\n",
        "IP address,capacity\n10.0.0.1,10G\n10.0.0.3/31,40G\n10.0.0.5,100G\nlost,1G\n",
        "source,target,capacity,source_interface\n"
        "ams,fra,10G,et-0/0/0\nams,fra,40G,et-0/0/1\nlon,ams,100G,\nlon,lost,1G,\n",
    ],
)
@only_embedded
def test_capacities_by_id_interface_address_or_ends(live, service, sheet):
    live.follow(links=LINKS)
    live.follow(sheet=sheet)
    (unmatched,) = live.sync()["unmatched"]
    assert live.links() == {"one": 10, "two": 40, "sea": 100}
    assert live.links("metric") == {"one": 10, "two": 10, "sea": 20}
    assert "lost" in unmatched and "line 5" in unmatched
    assert len(service.sources.of("net")[1]["unmatched"]) == 1
    assert not live.sync()["changed"]


@only_embedded
def test_a_row_that_fits_several_parallel_links_is_not_guessed(live):
    live.follow({"capacity": "1G"}, links=LINKS)
    live.follow(sheet="source,target,capacity\nfra,ams,10G\nfra,ams,40G\n")
    assert [text.count("parallel") for text in live.sync()["unmatched"]] == [1, 1]
    assert live.links() == {"one": 1, "two": 1, "sea": 1}
    assert not live.sync(sheet="source,target,capacity\nfra,ams,10G\nfra,ams,10G\n")["unmatched"]
    assert live.links() == {"one": 10, "two": 10, "sea": 1}


@only_embedded
def test_sites_ways_and_traffic_from_further_sources(live):
    live.follow({"capacity": "1G"}, links=LINKS)
    live.follow(
        sites="name,longitude,latitude\nFRA,8.7,50.1\nparis,2.3,48.9\n",
        ways="source,target,capacity,direction\nlon,ams,500M,directed\nams,lon,2G,directed\n",
        traffic="source,target,traffic (Mbit/s)\nfra,lon,300\n",
    )
    assert live.sync()["unmatched"][0].endswith("node 'paris'")
    network = live.network()
    assert (network.nodes[0].x, len(network.nodes)) == (8.7, 3)
    assert (network.links[2].capacity, network.links[2].reverse) == (2, {"capacity": 0.5})
    assert live.sizes() == {"d1": 0.3}


@only_embedded
def test_units_are_never_mixed(live):
    live.follow(links="source,target,capacity,latency (ms)\na,b,10G,3\n")
    live.follow(sheet="source,target,capacity,distance (km)\na,b,400,600\n")
    with pytest.raises(InputError, match="has no unit"):
        live.sync()
    synced = live.sync(sheet="source,target,capacity,distance (km)\na,b,400M,600\n")
    assert (live.links(), live.links("length")) == ({"a-b": 0.4}, {"a-b": 3})
    assert "other_length" in synced["warnings"][0]


@only_embedded
def test_a_sheet_over_an_import_can_take_back_what_it_said(live, service):
    live.write("old.csv", "id,source,target,capacity,srlgs\nx,a,b,10,own\ny,b,c,10,\n")
    service.topologies.store("ann", "net", planner.read(live.folder / "old.csv"))
    live.follow(sheet="id,srlgs\nx,duct\ny,duct\n")
    live.sync()
    assert live.links("srlgs") == {"x": ("own", "duct"), "y": ("duct",)}
    live.sync(sheet="id,srlgs\nx,sea\ny,\n")
    assert live.links("srlgs") == {"x": ("own", "sea"), "y": ()}


@only_embedded
def test_a_sheet_never_takes_the_place_of_an_emptied_source(live):
    live.follow({"capacity": 1}, links=LINKS)
    live.follow(sheet="source,target,capacity\nams,lon,5\n")
    live.sync()
    assert not live.sync(force=True, links="source,target\n")["changed"]


def test_reading_combines_as_a_sync_does(tmp_path):
    (tmp_path / "sheet.csv").write_text("address,capacity,metric\n198.51.100.30,7G,3\n")
    dumps = [DATA / "frr" / f"ospf-{kind}.txt.gz" for kind in ("router", "network")]
    network = planner.read(tmp_path / "sheet.csv", *dumps, capacity="1G")
    (link,) = (link for link in network.links if link.capacity != 1)
    assert (link.capacity, link.metric, link.reverse) == (7, 10, {"metric": 40})
    assert any("the routers differ in metric" in warning for warning in network.warnings)


@only_embedded
def test_a_vanished_node_is_not_taken_for_one_with_a_like_name(live):
    links = "source,target,capacity\nfra,ams,1\nams,lon,1\n"
    live.follow(links=links + "fra.2,ams,1\n")
    live.follow(traffic="source,target,size\nfra.2,lon,1\nams,lon,2\n")
    live.sync()
    live.sync(links=links)
    assert live.sizes() == {"d2": 2}
