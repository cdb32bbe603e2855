"""Demands from counters: the fit, what it cannot explain, and the mark that follows it."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, sparse
from typer.testing import CliRunner

import planner
from planner.cli.app import app
from planner.formats import write_network
from planner.model.columns import amended
from planner.model.counters import Counter, Counters
from planner.service import JobRequest
from planner.studies.estimation import task
from planner.studies.estimation.entropy import nearest
from planner.studies.estimation.estimate import estimate
from tests.services.fixtures import only_embedded
from tests.support.networks import network
from tests.support.tunnels import drawn_tunnels

LINE = network([("a", "b", 100), ("b", "c", 100)])
LINE_COUNTERS = "source,target,rate\na,b,30\nb,c,25\nb,a,0\nc,b,0\na,,30\nb,,5\n,b,10\n,c,25\n"
LINE_TRAFFIC = {("a", "b"): 10, ("a", "c"): 20, ("b", "c"): 5}


def ring(seed=0):
    rng, nodes = random.Random(seed), "abcdefg"
    ends = [*itertools.pairwise(nodes + "a"), ("a", "d"), ("c", "f")]
    demands = [(a, b, rng.uniform(1, 9)) for a, b in itertools.permutations(nodes, 2)]
    return network([(a, b, 100) for a, b in ends], demands, metric=10)


def readings(real, edges=True):
    loads = planner.solve("ecmp", real).loads
    rates = {Counter(x.source, x.target, x.link): x.flow for x in loads}
    for node in real.nodes if edges else ():
        rates[Counter(source=node.id)] = sum(d.size for d in real.demands if d.source == node.id)
        rates[Counter(target=node.id)] = sum(d.size for d in real.demands if d.target == node.id)
    return rates


def estimated(topology, rates, prior=()):
    counters = Counters(list(rates), np.array([[rate] for rate in rates.values()], float))
    return estimate(amended(topology, demands=prior), counters)


def sizes(found):
    return {(d.source, d.target): d.size for d in found.demands if d.size > 0.01}


def unexplained(found):
    return found.attributes["estimate"]["unexplained"]


@pytest.fixture
def from_text(tmp_path):
    def read(text, topology=LINE, **options):
        (tmp_path / "counters.csv").write_text(text)
        return planner.estimate(topology, tmp_path / "counters.csv", **options)

    return read


@pytest.mark.parametrize("seed", range(3))
def test_the_fit_is_the_optimum_that_a_general_solver_finds(seed):
    rng = np.random.default_rng(seed)
    shares, (prior, truth) = rng.random((4, 9)), rng.uniform(0.5, 3, (2, 9))
    best = optimize.minimize(
        lambda x: x @ np.log(x / prior) - x.sum(),
        truth,
        method="SLSQP",
        bounds=[(1e-9, None)] * 9,
        constraints={"type": "eq", "fun": lambda x: shares @ (x - truth)},
        tol=1e-12,
    )
    found = nearest(sparse.csr_array(shares), prior, shares @ truth, np.full(4, 1e-9))
    assert found == pytest.approx(best.x, rel=1e-3)


@pytest.mark.parametrize("edges", [True, False])
def test_the_estimate_loads_the_links_as_the_counters_say(edges):
    rates = readings(ring(), edges)
    found = estimated(ring(), rates)
    assert readings(found, edges) == pytest.approx(rates, rel=1e-3)
    assert not unexplained(found)
    assert any("enters or leaves" in warning for warning in found.warnings) != edges


@pytest.mark.parametrize("seed", range(12))
def test_tunnels_shortcuts_and_lans_are_followed(seed):
    drawn = drawn_tunnels(seed)
    links = [replace(x, direction="duplex") if x.direction == "shared" else x for x in drawn.links]
    real = amended(drawn, links=links)
    unrouted = {entry.demand for entry in planner.solve("ecmp", real).unrouted}
    kept = [d for d in real.demands if d.id not in unrouted and d.source != d.target]
    real = amended(real, demands=kept)
    found = estimated(real, readings(real), prior=kept)
    assert [d.size for d in found.demands] == pytest.approx([d.size for d in kept], rel=1e-3)


def test_a_misrouted_estimate_fails_its_check(monkeypatch):
    real = task.arc_shares
    monkeypatch.setattr(task, "arc_shares", lambda *given: real(*given)[::-1])
    with pytest.raises(planner.CheckFailed):
        estimated(ring(), readings(ring()))


@pytest.mark.parametrize("factor", [0, 0.5, 2, 1000])
def test_one_wrong_counter_is_named_and_spoils_no_other(factor):
    rates = readings(ring())
    wrong = next(iter(rates))
    found = estimated(ring(), rates | {wrong: rates[wrong] * factor})
    assert {row["link"] for row in unexplained(found)} == {wrong.link}  # either way may be at fault
    others = {counter: rate for counter, rate in rates.items() if counter.link != wrong.link}
    assert {x: readings(found)[x] for x in others} == pytest.approx(others, rel=0.03)


def test_noise_and_gaps_raise_no_alarm():
    rng, rates = random.Random(1), readings(ring())
    noisy = {k: v * rng.gauss(1, 0.02) if rng.random() > 0.1 else np.nan for k, v in rates.items()}
    found = estimated(ring(), noisy)
    assert not unexplained(found) and found.attributes["estimate"]["missing"]
    seen = [k for k, v in noisy.items() if v > 0]
    assert [readings(found)[k] for k in seen] == pytest.approx([rates[k] for k in seen], rel=0.06)


@pytest.mark.parametrize(
    ("change", "cause"),
    [(None, "no such link"), ({"metric": 999}, "no route"), ({"in_service": False}, "is down")],
)
def test_a_wrong_topology_shows(change, cause):
    *others, last = ring().links
    believed = amended(ring(), links=[*others, *([replace(last, **change)] if change else [])])
    rows = unexplained(estimated(believed, readings(ring())))
    assert sum(row["link"] == last.id and cause in row["cause"] for row in rows) == 2


def test_a_prior_counts_by_its_proportions_and_keeps_its_ids():
    real = ring()
    found = estimated(real, readings(real), [replace(d, size=d.size / 50) for d in real.demands])
    assert sizes(found) == pytest.approx(sizes(real), rel=1e-3)
    assert [d.id for d in found.demands] == [d.id for d in real.demands]


def test_pairs_that_the_prior_lacks_are_added_where_needed(from_text):
    found = from_text(LINE_COUNTERS, prior=[("a", "b", 10), ("a", "c", 20)])
    assert sizes(found) == pytest.approx(LINE_TRAFFIC, rel=0.01)
    assert any("1 pair that the prior lacks" in warning for warning in found.warnings)


def test_times_give_a_series(from_text):
    rows = ["13/01/2026,a,b,8", "12/01/2026,a,b,4", "14/01/2026,a,b,n/a", "12/01/2026,b,a,0"]
    found = from_text("\n".join(["Date,From,To,Rate", *rows]), network([("a", "b", 9)]))
    assert found.times == ("2026-01-12T00:00:00Z", "2026-01-13T00:00:00Z")
    assert found.demands[0].sizes == pytest.approx((4, 8), rel=1e-3)
    assert any("no counter was read then: 2026-01-14" in warning for warning in found.warnings)


def test_units_ports_and_parallel_links(from_text):
    pair = amended(network([("a", "b", 9), ("a", "b", 9)]), attributes={"unit": "Gbit/s"})
    one, other = (link.id for link in pair.links)
    ports = f"link,source,target,Out (Mbps)\n{one},a,,500\n{other},,b,500\n{one},b,a,0\n"
    found = from_text(ports, pair, counter_columns="rate=Out")
    assert sizes(found) == pytest.approx({("a", "b"): 1}, rel=1e-3)
    found = from_text("source,target,rate\nA,b,1G\na,b,2G\nb,a,0\n", pair)
    assert sizes(found) == pytest.approx({("a", "b"): 3}, rel=1e-3)


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ("a,x,1", "2: unknown node 'x'"),
        ("a,b,1\nb,c,-1", "3: the rate must be"),
        ("a,b,lots", "2: the rate must be"),
        ("a,b,unlimited", "2: the rate must be"),
        ("n/a,n/a,4\na,b,1", "2: a counter needs a source or a target"),
        ("a,b,1\na,b,2", "3: the counter a to b has another rate"),
        ("a,b,1,2", "2: 4 cells"),
        ("a,b,5G", "has no unit"),
        ("a,b,", "no counter has a rate"),
        ("", "no counters"),
    ],
)
def test_faults_name_their_line(from_text, rows, fault):
    with pytest.raises(planner.InputError, match=fault):
        from_text(f"source,target,rate\n{rows}\n")


@pytest.mark.parametrize("suffix", ["json", "csv", "yaml", "graphml"])
def test_results_say_that_they_rest_on_an_estimate(tmp_path, monkeypatch, suffix):
    monkeypatch.chdir(tmp_path)
    write_network(LINE, "line.json")
    (tmp_path / "c.csv").write_text(LINE_COUNTERS)
    command = f"estimate line.json --counters c.csv --decimal point -o out.{suffix}"
    assert CliRunner().invoke(app, command.split(), catch_exceptions=False).exit_code == 0
    found = planner.read(f"out.{suffix}")
    assert sizes(found) == pytest.approx(LINE_TRAFFIC, rel=1e-3)
    for problem in ("ecmp", "failures"):
        assert any("rests on an estimate" in x for x in planner.solve(problem, found).warnings)
    assert not any("estimate" in x for x in planner.solve("ecmp", found, [("a", "b", 1)]).warnings)


@only_embedded
def test_the_mark_is_stored_with_the_traffic(service, work, from_text):
    service.topologies.store("me", "line", from_text(LINE_COUNTERS))
    service.traffic.store("me", "line", "measured", [planner.Demand("d", "a", "c", 3)])
    jobs = [JobRequest("ecmp", "line", traffic=[name]) for name in ("default", "measured")]
    ids = [service.jobs.submit("me", request)["id"] for request in jobs]
    work()
    said = [" ".join(service.results.get(job)["warnings"]) for job in ids]
    assert ["rests on an estimate" in text for text in said] == [True, False]


def test_a_quiet_link_is_not_blamed_for_the_noise_of_busy_ones():
    ends = [("a", "b"), ("b", "c"), ("c", "d")]
    real = network(
        [(*pair, 9999) for pair in ends], [("a", "b", 900), ("c", "d", 900), ("b", "c", 5)]
    )
    high = (Counter("a", "b", "l0"), Counter("a"), Counter("c", "d", "l2"), Counter(target="d"))
    rates = {k: v * (1.03 if k in high else 0.97) for k, v in readings(real).items()}
    found = estimated(real, rates)
    assert not unexplained(found) and readings(found)[Counter("b", "c", "l1")] < 6
