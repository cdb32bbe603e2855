"""How a sweep spends its time and cores."""

import itertools
import json
import threading
from dataclasses import replace

import pytest

import planner
from planner.catalogue import parse_request
from planner.cli.terminal.result_view import print_result
from planner.engine import parallel
from planner.engine.control import Control
from planner.engine.igp import outages
from planner.engine.instance import Instance
from planner.studies.chunks import merge_chunks, solve_chunk
from planner.studies.failures import answer, relief, routers, samples, warm
from planner.studies.failures.ecmp import EcmpRouter
from tests.support.networks import drawn_network
from tests.support.routers import drawn_circuits
from tests.support.tunnels import drawn_tunnels


def document(result):
    return replace(result, seconds=0).to_document()


def after_polls(count):
    polls = itertools.count()
    return lambda: next(polls) > count


@pytest.mark.parametrize("routing", ["ecmp", "splittable", "unsplittable"])
def test_threads_give_the_result_of_one(routing, monkeypatch):
    monkeypatch.setattr(routers, "_STEPS_FOR_A_THREAD", 1)
    names, record = set(), routers.Scenario.record

    def noting(*arguments, **figures):
        names.add(threading.current_thread().name.partition("_")[0])
        return record(*arguments, **figures)

    monkeypatch.setattr(routers.Scenario, "record", noting)
    net, options = drawn_circuits(1, demands=5), {"routing": routing, "fail": ["link", "node"]}
    one = planner.solve("failures", net, threads=1, **options)
    assert "planner" not in names
    assert document(planner.solve("failures", net, threads=3, **options)) == document(one)
    assert "planner" in names


def test_threads_fit_the_memory_of_a_container(tmp_path, monkeypatch):
    (tmp_path / "none").write_text("max\n")
    (tmp_path / "limit").write_text("400000000\n")
    monkeypatch.setattr(parallel, "_CONTAINER_LIMITS", list(tmp_path.iterdir()))
    assert [routers.threads_for(1e12, size) for size in (3e7, 3e8)] == [3, 1]


def test_tables_kept_for_tunnels_count_in_full():
    problem, options = parse_request("ecmp", {})
    router = EcmpRouter(Instance.of(drawn_tunnels(0)), problem, options)
    router._outages.bytes_needed = 3 * outages.MOST_BYTES
    assert router.useful_threads == 1


def test_a_network_too_large_to_keep_is_placed_afresh(monkeypatch):
    net, options = drawn_circuits(2), {"routing": "ecmp", "fail": ["node", "member"]}
    kept = planner.solve("failures", net, **options)
    monkeypatch.setattr(outages, "MOST_BYTES", 0)
    for one, other in zip(
        kept.scenarios, planner.solve("failures", net, **options).scenarios, strict=True
    ):
        assert one == other | {key: pytest.approx(other[key]) for key in ("value", "bound")}


def test_cuts_settle_most_failures_as_the_lp_would(monkeypatch):
    runs, improve = [], warm.improved_by_trees
    monkeypatch.setattr(warm, "improved_by_trees", lambda *given: runs.append(1) or improve(*given))
    net = drawn_network(0, nodes=12, links=20, demands=80, direction="duplex")
    by_cuts, needed = planner.solve("failures", net).scenarios, len(runs)
    monkeypatch.setattr(relief, "_MOST_VISITS", 0)
    by_lp = planner.solve("failures", net).scenarios
    assert [s["value"] for s in by_cuts] == pytest.approx([s["value"] for s in by_lp])
    assert needed < (len(runs) - needed) / 3


def test_samples_are_drawn_only_as_far_as_the_sweep_gets():
    net = drawn_network(0, links=40)
    options = {"routing": "ecmp", "samples": 500_000, "failure_probability": 0.3}
    result = planner.solve("failures", net, cancelled=after_polls(50), **options)
    details = result.details
    drawn = sum(scenario["draws"] for scenario in [*result.scenarios, *details["not_covered"]])
    assert result.scenarios and result.status == "partial" and result.verified
    assert details["samples_not_drawn"] == 500_000 - drawn > 490_000
    assert f"{500_000 - drawn:,} of 500,000 samples not drawn" in result.reason


def test_chunks_of_samples_merge_into_the_whole(monkeypatch):
    monkeypatch.setattr(samples, "_COINS_AT_A_TIME", 100)
    net, given = drawn_circuits(3), {"routing": "ecmp", "samples": 60, "failure_probability": 0.05}
    problem, options = parse_request("failures", given | {"fail": ["link", "member"]})
    parts = [solve_chunk(problem, net, options, index, 3, Control()) for index in range(3)]
    merged = merge_chunks(problem, net, options, json.loads(json.dumps(parts, allow_nan=False)))
    whole = planner.solve("failures", net, fail=["link", "member"], **given)
    assert (merged.scenarios, merged.details) == (whole.scenarios, whole.details)


@pytest.mark.parametrize("depth", [3, 97])
def test_a_deep_sweep_counts_what_it_missed_and_lists_some(depth, monkeypatch, capsys):
    monkeypatch.setattr(answer, "_MOST_NAMES_NOT_COVERED", 10 * depth)
    net = drawn_network(0, links=100)
    result = planner.solve("failures", net, routing="ecmp", depth=depth, cancelled=after_polls(20))
    details = result.details
    assert details["scenarios_not_covered"] + details["scenarios_covered"] == 161_700
    assert len(details["not_covered"]) == 10 and result.scenarios and result.verified
    print_result(result)
    assert f"lists 10 of {details['scenarios_not_covered']:,}" in capsys.readouterr().out
