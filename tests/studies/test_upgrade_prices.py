import openpyxl
import pytest

import planner
from planner.formats.prices import offers_of, price_list_text

LINKS = "id,source,target,capacity,length (km)\nab,a,b,100G,200\nac,a,c,10G,50\ncb,c,b,10G,50\n"


@pytest.fixture
def network(tmp_path):
    (tmp_path / "links.csv").write_text(LINKS)
    (tmp_path / "demands.csv").write_text("source,target,size\na,b,190G\n")
    return planner.read(tmp_path / "links.csv", tmp_path / "demands.csv")


def bought(result):
    return {entry["link"]: entry["count"] for entry in result.upgrades}


@pytest.mark.parametrize(
    ("module", "cost", "links"),
    [
        ("100G:15000", 15000, {"ab": 1}),
        ("100000 Mbps:15k", 15000, {"ab": 1}),
        ("100G:€1.5E4", 15000, {"ab": 1}),
        ("wave=100G:100+10/km", 1200, {"ac": 1, "cb": 1}),
        ("100G:10/km", 1000, {"ac": 1, "cb": 1}),
        (["400G:900", "40G:400"], 800, {"ab": 2}),
        ("400G:900, 40G:400", 800, {"ab": 2}),
    ],
)
def test_a_module_is_offered_on_every_link(network, module, cost, links):
    result = planner.solve("upgrade", network, module=module, currency="eur")
    assert (result.value, bought(result), result.units["cost"]) == (cost, links, "EUR")


def test_a_price_list_does_not_buy_a_failed_link_back(network):
    failed = [{"op": "fail_link", "link": "ab"}]
    result = planner.solve("upgrade", network, module="100G:1", changes=failed)
    assert bought(result) == {"ac": 2, "cb": 2}


def test_a_links_own_price_replaces_the_general_one_and_the_options_repeat(network, tmp_path):
    book = openpyxl.Workbook()
    for row in (["Prices"], ["Speed (Gbps)", "Price (kEUR)", "Link"], [100, 1.125], [100, 9, "ab"]):
        book.active.append(row)
    book.save(tmp_path / "prices.xlsx")
    result = planner.solve("upgrade", network, prices=tmp_path / "prices.xlsx")
    assert (result.value, bought(result), result.units["cost"]) == (2250, {"ac": 1, "cb": 1}, "EUR")
    assert planner.solve("upgrade", network, **result.options).value == 2250


@pytest.mark.parametrize(
    "table",
    [
        "Module;Capacity;Price;Price per km\nLR4;100G;15.000,00 €;1,125\n",
        "name\tcapacity (Gbit/s)\tcost (EUR)\tcost (EUR/km)\tNotes\nLR4\t100\t15k\t1.1250\tnew\n",
        'name,speed,unit price,per km,currency\nLR4,100GE,"15,000.00",1.125,eur\n',
    ],
)
def test_price_lists_read_alike(table, tmp_path):
    (tmp_path / "prices.csv").write_text(table)
    (offer,) = offers_of((), price_list_text(tmp_path / "prices.csv"))
    assert offer[:6] == ("LR4", 100, "Gbit/s", 15000, 1.125, "EUR")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"module": "100G"}, "expected CAPACITY:COST"),
        ({"module": "100G:15,000"}, "decimal mark or thousands"),
        ({"module": "100G:15.000 EUR"}, "decimal mark or thousands"),
        ({"module": "0:5"}, "the capacity"),
        ({"module": "100G:-5"}, "the cost"),
        ({"module": ["100G:€5", "10G:1 USD"]}, "one currency"),
        ({"prices": "capacity,cost,setup\n100G,5,7\n"}, "'setup' is not understood"),
        ({"prices": "capacity,cost (per month)\n100G,5\n"}, "headed by a currency alone"),
        ({"prices": "capacity,cost\n100G,5\n10G,ask\n"}, "3: the cost"),
        ({"prices": "capacity,cost,per km\n100G,5,1\n10G,,1\n"}, "3: the cost is missing"),
    ],
)
def test_doubtful_prices_are_refused(network, options, cause):
    with pytest.raises(planner.InputError, match=cause):
        planner.solve("upgrade", network, **options)


def test_a_cost_per_km_refuses_delays(tmp_path):
    (tmp_path / "links.csv").write_text(LINKS.replace("(km)", "(ms)"))
    network = planner.read(tmp_path / "links.csv")
    with pytest.raises(planner.InputError, match="delays"):
        planner.solve("upgrade", network, source="a", target="b", size=1, module="100G:1+1/km")
