import random

import numpy as np
import pytest

from planner.engine.control import Control
from planner.engine.igp import forwarding
from planner.engine.igp.forwarding import Forwarding
from planner.engine.igp.outages import place_once
from planner.engine.instance import Instance
from tests.support.networks import network
from tests.support.routers import drawn_circuits, plain_ecmp


def placed(instance, waypoints=None):
    state = Forwarding(instance.graph, instance.demands, waypoints)
    assert state.place(Control())
    return state


def snapshot(state):
    return [array.copy() for array in (*state.tables, state.wiring.metric)]


@pytest.mark.parametrize("seed", range(20))
def test_loads_are_those_of_plain_recursion(seed, monkeypatch):
    monkeypatch.setattr(forwarding, "_CELLS_AT_A_TIME", 25)
    net = drawn_circuits(seed)
    instance = Instance.of(net)
    expected, lost = plain_ecmp(net)
    state = placed(instance)
    once = place_once(instance.graph, instance.demands, Control())
    for loads, cut_off in [(state.loads, state.cut_off), once]:
        assert loads.tolist() == pytest.approx(expected)
        assert instance.demands.records.ids[cut_off].tolist() == lost


@pytest.mark.parametrize("seed", range(20))
def test_changes_give_what_a_fresh_start_does_and_are_undone_exactly(seed, monkeypatch):
    monkeypatch.setattr(forwarding, "_CELLS_AT_A_TIME", 60)
    rng, instance = random.Random(seed), Instance.of(drawn_circuits(seed, nodes=10, links=20))
    graph, demands = instance.graph, instance.demands
    state, history = placed(instance), []
    for _ in range(60):
        if history and rng.random() < 0.3:
            state.undo()
            assert all(map(np.array_equal, snapshot(state), history.pop()))
            continue
        history.append(snapshot(state))
        if rng.random() < 0.2:
            chosen = np.array(rng.sample(range(len(demands)), 3))
            sizes = np.array(rng.choices([0, 1e-9, 0.7, 1e12], k=3))
            state.set_traffic(demands.source[chosen], demands.target[chosen], sizes)
        else:
            arcs = np.array(rng.sample(range(graph.arc_count), rng.randint(1, 3)))
            metrics = np.array(rng.choices([0.1, 0.2, 0.3, 1, 2, np.inf], k=len(arcs)), float)
            metrics[graph.lan[graph.tail[arcs]]] = rng.choice([0, np.inf])
            state.set_metrics(arcs, metrics)
        fresh = Forwarding(graph, demands)
        fresh.wiring.metric[:], fresh.tables.sent[:] = state.wiring.metric, state.tables.sent
        fresh.place(Control())
        assert all(map(np.array_equal, state.tables[:-1], fresh.tables[:-1]))
        assert state.loads == pytest.approx(fresh.loads, rel=1e-9, abs=0)


def test_a_failure_touches_only_what_it_concerns():
    ring = [(f"n{at}", f"n{(at + 1) % 41}", 1) for at in range(41)]
    instance = Instance.of(network(ring, [("n1", "n0", 1), ("n30", "n39", 1)]))
    state = placed(instance)
    state.set_metrics(np.flatnonzero(instance.graph.link == 18), np.inf)
    ((cells, _),) = state._changes[0].journals
    assert set(cells[:, 1]) == {0} and set(cells[:, 0]) <= {18, 19, 20, 21}


def test_traffic_can_be_sent_by_a_waypoint():
    instance = Instance.of(network([("s", "t", 1), ("s", "w", 1), ("w", "t", 1)], [("s", "t", 4)]))
    state = placed(instance, waypoints=np.array([2]))
    state.set_traffic(np.array([0, 0, 2]), np.array([1, 2, 1]), np.array([1.0, 3, 3]))
    state.keep()
    assert state.loads.tolist() == [1, 0, 3, 0, 3, 0]
