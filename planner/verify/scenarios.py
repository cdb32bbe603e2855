"""Checks one scenario of a study from evidence in arrays, quickly enough to check them all.

Loads and prices have an entry for each capacity.
"""

from functools import cached_property

import numpy as np

from planner.compiling import kernel
from planner.model.columns import Flags, Floats, Ints
from planner.model.network import Network
from planner.verify.basics import TOLERANCE, at_most, each_equal, equal, require, totals
from planner.verify.certificate import worth_of
from planner.verify.equal_series import ecmp_loads_over_time
from planner.verify.equal_split import ForwardingTables, place_traffic
from planner.verify.parts import Failures, Record, changed_parts, with_limits
from planner.verify.series import shares_of, topology_during
from planner.verify.topology import Topology
from planner.verify.tunnel_table import TunnelTable
from planner.verify.tunnels import follow_tunnels

SourceFlows = tuple[Floats, Ints]
"""(a row of flows for each source, in the nodes' order; and the column of each step)."""

_ROUNDING = 1e-12
_BLEND_TOLERANCE = 1e-11  # one time is a small part of a blend


class ScenarioChecker:
    """Each check takes a scenario's entry in the result, and the loads said to arise in it."""

    def __init__(self, network: Network, times: Ints | None = None) -> None:
        self._topology = topology_during(network, times)
        self._failures = Failures(self._topology)

    def check_flows(
        self, scenario: Record, loads: Floats, flows: SourceFlows, prices: Floats | None = None
    ) -> None:
        """Check a splittable routing of demands without rules, and the prices behind its bound."""
        topology, (amounts, columns) = self._topology, flows
        limits, unrouted = self._limits(scenario), self._unrouted(scenario)
        sources, wanted, cell = self._by_source
        steps = len(topology.link)
        require(amounts.shape == (len(sources), steps), "its flows are misshapen")
        require(np.array_equal(np.sort(columns), np.arange(steps)), "its flows are misshapen")
        require(amounts.min(initial=0.0) >= 0, "it has a negative flow")
        if len(unrouted):  # a pair is cut off with all its demands, as is checked below
            wanted = wanted.copy()
            wanted.put(cell[unrouted], 0.0)
        by_column, ends = np.zeros(steps), np.empty((2, steps), np.int64)
        ends[:, columns] = topology.start, topology.end
        noise = _ROUNDING * wanted.max(initial=0.0)
        delivers = _delivers(amounts, ends, topology.transit, sources, wanted, noise, by_column)
        require(delivers, f"without {scenario['failed']}, its flows do not deliver the demands")
        self._check_loads(scenario, loads, by_column[columns], limits)

        if prices is None:
            prices = np.zeros(len(limits))
        require(np.isfinite(prices).all(), "it has a price that is no number")
        require(prices.min(initial=0.0) >= 0, "it has a negative price")
        weights = np.where(limits > 0, prices, np.inf)[topology.capacity]
        least = np.concatenate([rows for _, rows in topology.distances(weights, sources)])
        stranded = np.flatnonzero(topology.real & (least.take(cell) == np.inf))
        require(np.isin(unrouted, stranded).all(), "an unrouted demand has a path")
        require(np.array_equal(unrouted, stranded), "its unrouted demands are wrong")
        paid, worth = worth_of(wanted, least), worth_of(prices, limits)
        proven = paid / worth if worth else 0.0
        require(at_most(scenario.get("bound", 0.0), proven), f"its prices prove only {proven}")

    def check_equal_split(
        self, scenario: Record, loads: Floats, tables: tuple[Floats, Floats] | None = None
    ) -> None:
        """Check ECMP loads by the `ForwardingTables` behind them, or by placing the traffic.

        For a series, `loads` has each capacity's at every time, or else its highest.
        """
        limits = self._limits(scenario)
        if self._topology.demands.times:
            self._check_over_time(scenario, loads, with_limits(self._topology, limits))
            return
        usable = limits[self._topology.capacity] > 0
        if self._topology.tunnels:
            own = follow_tunnels(with_limits(self._topology, limits), self._tunnels, usable)
            by_step, stranded = own.flows, own.stranded
            down = [self._topology.tunnels[at].id for at in np.flatnonzero(~own.up).tolist()]
            require(scenario.get("tunnels_down", down) == down, "other tunnels are down")
        elif tables is None:
            by_step, stranded = place_traffic(self._topology, usable)
        else:
            by_step, stranded = self._tables.flows(usable, *tables)
        require(
            np.array_equal(stranded, self._unrouted(scenario)), "its unrouted demands are wrong"
        )
        self._check_loads(scenario, loads, by_step, limits)

    def _check_over_time(self, scenario: Record, loads: Floats, failed: Topology) -> None:
        where, (weights, blend) = f"without {scenario['failed']}", self._blend
        blended, stranded = place_traffic(failed, failed.open, blend)
        if loads.ndim == 2 and not failed.tunnels:
            own, blended = loads, totals(failed.capacity, blended, len(loads))
            stated = np.isclose(loads @ weights, blended, rtol=_BLEND_TOLERANCE, atol=0)
        else:
            own = ecmp_loads_over_time(failed)
            stated = each_equal(own if loads.ndim == 2 else own.max(axis=1), loads)
        require(stated.all(), f"{where}, its loads are misstated")
        values = shares_of(failed.limits, own).max(axis=0)
        require(equal(values.max(), scenario["value"]), f"{where}, it gives {values.max()}")
        require(np.array_equal(stranded, self._unrouted(scenario)), "its unrouted are wrong")
        if "time" in scenario:
            time = failed.demands.times.index(scenario["time"])
            require(equal(values[time], values.max()), f"{where}, its time is not the worst")
            if failed.tunnels:
                sizes = failed.demands.sizes[:, time].copy()
                up = follow_tunnels(failed, self._tunnels, failed.open, sizes).up
                down = [failed.tunnels[at].id for at in np.flatnonzero(~up).tolist()]
                require(scenario["tunnels_down"] == down, "other tunnels are down")

    @cached_property
    def _blend(self) -> tuple[Floats, Floats]:
        """(a random weight for each time, and each demand's weighted sum of sizes).

        Without tunnels, loads are linear in the sizes, so placing this one blend tests those of
        every time, as in Freivalds' check of a product.
        """
        sizes = self._topology.demands.sizes
        weights = np.random.default_rng(0).uniform(1, 2, size=sizes.shape[1:])
        return weights, sizes @ weights

    @cached_property
    def _tunnels(self) -> TunnelTable:
        return TunnelTable(self._topology)

    @cached_property
    def _tables(self) -> ForwardingTables:
        return ForwardingTables(self._topology)

    @cached_property
    def _by_source(self) -> tuple[Ints, Floats, Ints]:
        """(the sources, what each sends to each node, and each demand's cell in that)."""
        demands, real, nodes = self._topology.demands, self._topology.real, self._topology.transit
        sources = np.unique(demands.source[real])
        cell = (np.searchsorted(sources, demands.source) * len(nodes) + demands.target) * real
        wanted = totals(cell[real], demands.size[real], len(sources) * len(nodes))
        return sources, wanted.reshape(len(sources), len(nodes)), cell

    def _limits(self, scenario: Record) -> Floats:
        return self._failures.limits_after(changed_parts(scenario["changes"]))

    def _unrouted(self, scenario: Record) -> Ints:
        rows = self._topology.demand_rows(scenario["unrouted"], "an unrouted demand is unknown")
        return np.sort(rows)

    def _check_loads(
        self, scenario: Record, loads: Floats, by_step: Floats, limits: Floats
    ) -> None:
        where = f"without {scenario['failed']}"
        own = totals(self._topology.capacity, by_step, len(limits))
        require(not own[limits == 0].any(), f"{where}, a link that is down carries flow")
        require(each_equal(own, loads).all(), f"{where}, its loads are misstated")
        value = float((own[own > 0] / limits[own > 0]).max(initial=0.0))
        require(equal(value, scenario["value"]), f"{where}, its routing gives {value}")


@kernel
def _delivers(
    flows: Floats,
    ends: Ints,
    transit: Flags,
    sources: Ints,
    wanted: Floats,
    noise: float,
    by_column: Floats,
) -> bool:
    """The source makes up the balance. Any flow that is in balance elsewhere splits into paths."""
    arriving, leaving, sound = np.empty(len(transit)), np.empty(len(transit)), True
    for row in range(len(sources)):
        for node in range(len(transit)):
            arriving[node] = leaving[node] = 0.0
        for column in range(len(by_column)):
            if flows[row, column]:
                by_column[column] += flows[row, column]
                leaving[ends[0, column]] += flows[row, column]
                arriving[ends[1, column]] += flows[row, column]
        for node in range(len(transit)):
            allowed = TOLERANCE * wanted[row, node] + _ROUNDING * arriving[node] + noise
            kept = abs(arriving[node] - leaving[node] - wanted[row, node]) <= allowed
            sound &= node == sources[row] or (kept and (transit[node] or not leaving[node]))
    return sound
