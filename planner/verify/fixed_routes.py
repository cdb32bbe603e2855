"""Upgrades under ECMP where no purchase moves a route: each link must hold what it gets today."""

import math
from collections.abc import Sequence

import numpy as np

from planner.model.columns import Floats
from planner.model.result import Result
from planner.verify.basics import at_most, equal, require
from planner.verify.equal_series import ecmp_loads_over_time
from planner.verify.parts import Failures, Part, Record, kinds_in, with_limits
from planner.verify.plan_bound import FITS
from planner.verify.purchases import Offers
from planner.verify.topology import Topology
from planner.verify.tunnels import ecmp_loads


def are_fixed(today: Topology, built: Topology, result: Result) -> bool:
    signalled = any(tunnel.kind == "rsvp" for tunnel in today.tunnels)
    same_links = np.array_equal(today.open, built.open)
    return result.options["routing"] == "ecmp" and same_links and not signalled


def shows_bound(
    today: Topology, result: Result, cases: Sequence[Sequence[Part]], limit: float
) -> bool:
    needs = np.zeros(len(today.limits))
    for parts in cases:
        needs = np.maximum(needs, _needs(today, parts) * FITS / limit)
    lacking = np.zeros(len(today.links))
    np.maximum.at(lacking, today.link[today.capacity_step], needs - today.limits)
    offers = Offers(today, needs.max(initial=0.0))
    least = math.fsum(
        offers.least_cost(link, lacking[link]) for link in np.flatnonzero(lacking).tolist()
    )
    return bool(at_most(result.bound or 0.0, least))


def check_in_the_way(today: Topology, built: Topology, result: Result, factor: float) -> bool:
    """Check the links that are said to stay overloaded; say whether one must, in any plan."""
    rows: Sequence[Record] = result.details.get("links_in_the_way", ())
    fixed, kinds = are_fixed(today, built, result), kinds_in(result.options, "survive")
    shares: dict[tuple[Part, ...], Floats] = {}
    for row in rows:
        require(row["link"] in today.link_position, "an unknown link is in the way")
        stated, link = row["utilisation"], today.link_position[row["link"]]
        require(
            stated > result.options["max_utilisation"], f"link {row['link']!r} is not in the way"
        )
        if fixed:
            named = [x.split(" ", 1) if len(kinds) > 1 else (*kinds, x) for x in row["failed"]]
            require(
                len(named) <= 1 and {x[0] for x in named} <= {*kinds}, "it names another failure"
            )
            if (parts := tuple((x[0], x[1]) for x in named)) not in shares:
                room = np.where(built.limits > 0, built.limits, np.inf)
                shares[parts] = factor * _needs(today, parts) / room
            own = shares[parts][today.link[today.capacity_step] == link].max()
            require(
                equal(own, stated), f"link {row['link']!r} is loaded to {own}, whatever is bought"
            )
    return fixed and bool(rows)


def _needs(today: Topology, parts: Sequence[Part]) -> Floats:
    """Return the load on each capacity, as it counts before a member of a bundle fails."""
    kept = Failures(with_limits(today, np.ones(len(today.limits)))).limits_after(parts)
    failed = Failures(today).after(parts)
    is_series = today.demands.sizes.shape[1] > 1
    loads = ecmp_loads_over_time(failed).max(axis=1) if is_series else ecmp_loads(failed)[0]
    return loads / np.where(kept > 0, kept, 1.0)
