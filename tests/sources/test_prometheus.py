"""On a real Prometheus, which holds the counters of a triangle of routers for eight days."""

import json
import math
import time

import numpy as np
import pytest

import planner
from planner.model.columns import amended
from planner.service import JobRequest
from planner.service.live import guards
from planner.sources.prometheus.reader import with_counters
from tests.services.fixtures import only_embedded
from tests.services.prometheus import GuardedPrometheus, Prometheus

END = int(time.time()) // 3600 * 3600
SCRAPES = range(END - 8 * 86_400 + 7, END + 7_200, 300)
TROUBLE = len(SCRAPES) // 2
LINKS = [("a", "b", 1), ("b", "c", 1), ("a", "c", 5)]  # so a reaches c through b
DOCUMENT = {
    "format": 1,
    "unit": "Gbit/s",
    "nodes": [{"id": n, "router_id": f"192.0.2.{i}"} for i, n in enumerate("abc", 1)],
    "links": [
        {"id": a + b, "source": a, "target": b, "capacity": 100, "metric": metric}
        | {"source_interface": f"Ethernet0/{b}", "target_interface": f"Ethernet0/{a}"}
        for a, b, metric in LINKS
    ],
}


def loads(at):
    """The Gbit/s on each way, in the five minutes before a scrape."""
    wave = math.sin(at / 9_000)
    ab, ac, ca, bc = 20 + 10 * wave, 30 - 5 * wave, 8, 4
    on_links = {"ab": ab + ac, "bc": ac + bc, "cb": ca, "ba": ca, "ac": 0, "ca": 0}
    return on_links | {"-a": ab + ac, "a-": ca, "-b": bc, "b-": ab, "-c": ca, "c-": ac + bc}


def counted(rates):
    return (10**12 + np.cumsum(rates) * 1e9 / 8 * 300).astype(np.int64)


def healthy():
    history = list(map(loads, SCRAPES))
    for metric, turn in (("ifHCOutOctets", 1), ("ifHCInOctets", -1)):
        for number, own in enumerate("abc", 1):
            for far in "abc-".replace(own, ""):
                labels = f'job="snmp",instance="192.0.2.{number}:161",ifName="Eth0/{far}"'
                labels += ',ifAlias="customer"' * (far == "-")
                octets = counted([rates[(own + far)[::turn]] for rates in history])
                for value, at in zip(octets, SCRAPES, strict=True):
                    yield f"{metric}{{{labels}}}", value, at


def troubled():
    """Each port sends 40 Gbit/s, and something befalls it halfway."""
    for job in ("restart", "glitch", "flood", "gap", "alias", "peak"):
        rates = np.full(len(SCRAPES), 40)
        rates[TROUBLE] = {"peak": 80, "flood": 900}.get(job, 40)
        octets = counted(rates)
        octets[TROUBLE:] -= (octets[TROUBLE] - 10**11) * (job == "restart")
        octets[TROUBLE] *= job != "glitch"
        for i, at in enumerate(SCRAPES):
            if job != "gap" or not TROUBLE <= i < TROUBLE + 24:
                alias = "new" if job == "alias" and i >= TROUBLE else "old"
                labels = f'job="{job}",instance="a",ifName="Eth0/b",ifAlias="{alias}"'
                yield f"sent{{{labels}}}", octets[i], at
    yield 'ifHighSpeed{job="peak",instance="a",ifName="Eth0/b"}', 100_000, SCRAPES[TROUBLE]


@pytest.fixture(scope="module")
def prometheus():
    with Prometheus([*healthy(), *troubled()]) as server:
        yield server.url


@pytest.fixture
def topology(tmp_path):
    (file := tmp_path / "core.json").write_text(json.dumps(DOCUMENT))
    return file


def rates_of(prometheus, topology, job, query="step=5m"):
    network = planner.read(topology)
    address = f'{prometheus}?out=sent&in=none&select=job="{job}"&end={END}&range=186h&{query}'
    network, counters = with_counters(network, address)
    assert counters.counters == [("a", "b", "ab")]
    return counters.rates[0], " ".join(network.warnings)


@only_embedded
def test_counters_become_a_stored_series_whose_loads_match_them(
    prometheus, topology, planner_commands, tmp_path
):
    address = f'prometheus:{prometheus}?select=job="snmp"&edge=cust.*&range=3h&step=5m&end={END}'
    planner_commands.run("source", "add", "core", topology, address)
    planner_commands.run("sync", "core")
    assert not planner_commands.json("sync", "core")["changed"]
    planner_commands.run("export", "core", "-o", tmp_path / "stored.json")
    network = planner.read(tmp_path / "stored.json")
    assert len(network.times) == 36
    for back, label in enumerate(network.times[::-1]):
        truth = loads(END - 300 * (back + 1) + 7)
        then = amended(network, demands=network.demand_table.at(label), times=())
        for load in planner.solve("ecmp", then).to_document()["loads"]:
            expected = truth[load["source"] + load["target"]]
            assert load["flow"] == pytest.approx(expected, rel=0.01, abs=0.01)


@only_embedded
def test_a_source_lists_its_unmatched_ports_and_may_not_lose_its_counters(
    prometheus, topology, service
):
    address = f'prometheus:{prometheus}?select=job="snmp"&range=1h'
    service.sources.add("ann", "net", [str(topology), address], {})
    service.syncing.sync("ann", "net")
    assert service.sources.of("net")[1]["unmatched"][0] == "192.0.2.1:161 Eth0/-"
    topology.write_text(json.dumps(DOCUMENT).replace("Ethernet0/c", "new").replace("0/a", "1/a"))
    with pytest.raises(planner.InputError, match="gives 4 counters where there were 12"):
        service.syncing.sync("ann", "net")


@only_embedded
def test_the_measured_traffic_of_a_site_that_leaves_is_a_breach(
    prometheus, topology, service, work, monkeypatch
):
    def reasons():
        job = service.jobs.submit("ann", JobRequest("ecmp", "net"), fresh=True)
        work()
        return " ".join(service.jobs.get(job["id"])["breach_reasons"])

    monkeypatch.setattr(guards, "_signs", lambda *_: ())  # one site is a third of this network
    without_c = DOCUMENT | {"nodes": DOCUMENT["nodes"][:2], "links": DOCUMENT["links"][:1]}
    address = f'prometheus:{prometheus}?select=job="snmp"&edge=cust.*&range=2h&end={END}'
    service.sources.add("ann", "net", [str(topology), address], {})
    for document in (DOCUMENT, without_c, without_c, DOCUMENT, without_c):
        topology.write_text(json.dumps(document))
        why = reasons()
        assert "no longer in the topology" in why if document is without_c else not why, why
    assert not service.syncing.sync("ann", "net")["changed"]
    service.syncing.sync("ann", "net", force=True)
    assert not reasons()


def test_estimate_takes_them_as_counters(prometheus, topology):
    address = f'prometheus:{prometheus}?select=job="snmp"&range=2h'
    network = planner.estimate(planner.read(topology), address)
    assert len(network.times) == 2
    assert network.attributes["estimate"]["counters"] == 12
    assert not network.attributes["estimate"]["unexplained"]
    assert "3 matched nothing: 192.0.2.1:161 Eth0/-" in network.warnings[0]


@pytest.mark.parametrize(
    ("job", "missing"), [("restart", 2), ("glitch", 2), ("flood", 1), ("gap", 25), ("alias", 0)]
)
def test_trouble_leaves_gaps_and_no_false_rate(prometheus, topology, job, missing):
    rates, warnings = rates_of(prometheus, topology, job)
    assert np.isnan(rates).sum() == missing
    assert rates[~np.isnan(rates)] == pytest.approx(40)
    assert ("dropped 1 rate above the speed of a Eth0/b" in warnings) == (job == "flood")


def test_a_long_range_is_fetched_in_pages(prometheus, topology):
    rates, _ = rates_of(prometheus, topology, "peak", "step=1m")
    assert len(rates) == 11_160
    assert sorted(rates) == pytest.approx([40] * 11_155 + [80] * 5)


def test_a_long_step_keeps_its_busiest_moment_or_its_mean(prometheus, topology):
    assert max(rates_of(prometheus, topology, "peak", "step=1h")[0]) == pytest.approx(80)
    means, _ = rates_of(prometheus, topology, "peak", "step=1h&per_step=mean")
    assert max(means) == pytest.approx(40 + 40 / 12)


def test_only_the_ports_speed_excuses_a_rate_above_the_capacity(prometheus, topology):
    topology.write_text(json.dumps(DOCUMENT).replace('"capacity": 100', '"capacity": 10'))
    assert max(rates_of(prometheus, topology, "peak")[0]) == pytest.approx(80)
    with pytest.raises(planner.InputError, match="mostly counts more than its capacity of 10"):
        rates_of(prometheus, topology, "alias")


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("end=2020-01-01T00:00Z", "has no ifHCOutOctets"),
        ("select=job=", "HTTP 400: .*parse error"),
        ("port=job", "no counter matches a link's"),
        ("router=host", "lacks the label host"),
        ("edge=nothing", "edge= matches"),
        ("rnage=1d", "nearest: 'range'"),
        ("step=often", "expected a duration"),
        ("range=10m", "must hold a step"),
    ],
)
def test_a_question_with_no_answer_is_refused(prometheus, topology, query, words):
    with pytest.raises(planner.InputError, match=words):
        planner.read(topology, f"prometheus:{prometheus}?{query}")


def test_a_server_that_is_down_is_named(topology):
    with Prometheus([("up", 1, END)]) as server:
        server.stop()
        with pytest.raises(planner.InputError, match="cannot be reached"):
            planner.read(topology, f"prometheus:{server.url}")


def test_tls_is_verified_and_a_password_is_sent_but_never_shown(topology, monkeypatch):
    def outcome(**environment):
        for name, value in environment.items():
            monkeypatch.setenv(name, str(value))
        try:
            return planner.read(topology, f"prometheus:{server.url}?range=1h")
        except planner.InputError as error:
            assert "s3cret" not in str(error)
            return str(error)

    with GuardedPrometheus([sample for sample in healthy() if sample[2] > END - 7_200]) as server:
        assert "SSL_CERT_FILE" in outcome()
        assert "(HTTP 401); set PLANNER_PROMETHEUS" in outcome(SSL_CERT_FILE=server.certificate)
        wrong = outcome(PLANNER_PROMETHEUS_USER="ann", PLANNER_PROMETHEUS_PASSWORD="s3cret2")
        assert "(HTTP 401); check PLANNER_PROMETHEUS" in wrong
        assert outcome(PLANNER_PROMETHEUS_PASSWORD="s3cret").demands
