"""Every family on figures up to twelve orders of magnitude apart, against exact arithmetic."""

import itertools
import math
import random
from dataclasses import replace
from functools import partial

import pytest

import planner
from planner.model.changes import apply_changes
from planner.model.network import Module
from tests.problems.multiroute_cut.brute_force import cheapest_cut
from tests.support import rational
from tests.support.listing import list_paths
from tests.support.networks import drawn_network
from tests.support.rational import exact
from tests.support.routers import plain_ecmp

SEEDS = range(8)


def far_apart(seed, demands=3, modules=False, **shape):
    """Figures gather at a few magnitudes, so that large ones tie and small ones decide."""
    rng = random.Random(seed)
    lowest, span = rng.choice([-6, 0, 0]), rng.choice([4, 5, 6, 8, 9, 10, 11, 11])
    powers = [0, span, span, rng.randint(0, span), rng.randint(0, span)]

    def figure(shift=lowest):
        return float(f"{rng.choice([1, 1, 2, 3, 4.7, 9])}e{rng.choice(powers) + shift}")

    def scaled(link):
        link = replace(link, capacity=figure(), cost=rng.choice([link.cost, figure(0) / 10]))
        if modules and rng.random() < 0.7:
            offer = Module(figure(), rng.choice([link.length, figure(-3)]))
            return replace(link, capacity=rng.choice([0, link.capacity]), modules=(offer,))
        return link

    drawn = drawn_network(seed, **{"nodes": 4, "links": 6, "demands": demands} | shape)
    links = list(map(scaled, drawn.links))

    def sized(demand):
        """Some demands fill the links at their source, or all but the smallest, to the brim."""
        near = sorted(x.capacity for x in links if demand.source in (x.source, x.target))
        brim = sum(near[rng.randint(0, 1) :]) if rng.random() < 0.25 else 0
        return replace(demand, size=brim or figure())

    return replace(drawn, links=links, demands=list(map(sized, drawn.demands)))


def routing(problem, optimum, objective, demands=3, **options):
    def case(seed):
        drawn = far_apart(seed, demands)
        return problem, drawn, {"objective": objective, **options}, optimum(drawn, objective)

    return case


def one_flow(objective, seed):
    drawn = far_apart(seed)
    cap = max(d.size / len(list_paths(drawn, d)) for d in drawn.demands) * 1.25
    cap = cap if objective == "congestion" else drawn.demands[0].size / 2
    optimum = rational.split_freely(drawn, objective, most=cap)
    return "one-flow", drawn, {"objective": objective, "path_cap": cap}, optimum


def concurrent(problem, k, seed):
    """Three budgets in four are near what the cheapest paths cost once the links are full."""
    drawn, options = far_apart(seed, 2), {"k": k} if problem == "k-splittable" else {}
    cheapest = sum(d.size * min(p.cost for p in list_paths(drawn, d)) for d in drawn.demands)
    full = float(cheapest / rational.split_freely(drawn, "congestion"))
    options |= {"objective": "concurrent", "budget": [None, 0.9 * full, full, 1.1 * full][seed % 4]}
    strain = rational.on_few_routes(drawn, "congestion", k, budget=options["budget"])
    return problem, drawn, options, 1 / strain


def quickest(seed):
    drawn = far_apart(seed, 1, links=8)
    limits, (demand,) = rational.limits_of(drawn), drawn.demands
    paths = list_paths(drawn, demand)
    times = (p.length + exact(demand.size) / min(map(limits.get, p.uses)) for p in paths)
    return "quickest", drawn, {"k": 1}, min(times)


def cut(seed):
    drawn = far_apart(seed, links=8)
    return "multiroute-cut", drawn, {"h": 2}, cheapest_cut(drawn, 2)


def mix(seed):
    drawn = far_apart(seed, one_source=True)
    return "mix", drawn, {}, rational.split_freely(drawn, "congestion")


def failures(seed):
    drawn = far_apart(seed)
    left = (apply_changes(drawn, [{"op": "fail_link", "link": link.id}]) for link in drawn.links)
    worst = max(rational.split_freely(each, "congestion") for each in left)
    return "failures", drawn, {"routing": "splittable"}, worst


def ecmp_congestion(drawn):
    limits = rational.limits_of(drawn).values()
    return max(load / limit for load, limit in zip(plain_ecmp(drawn)[0], limits, strict=True))


def ecmp(seed):
    return "ecmp", far_apart(seed), {}, ecmp_congestion(far_apart(seed))


def metrics(seed):
    drawn = far_apart(seed, direction="directed")
    settings = (
        [replace(link, metric=metric) for link, metric in zip(drawn.links, each, strict=True)]
        for each in itertools.product((1, 2), repeat=len(drawn.links))
    )
    networks = [replace(drawn, links=links) for links in settings]
    options = {"max_metric": 2, "method": "exact"}
    return "metrics", networks[0], options, min(map(ecmp_congestion, networks))


def segment_routing(seed):
    drawn = far_apart(seed)
    drawn = replace(drawn, demands=list({(d.source, d.target): d for d in drawn.demands}.values()))

    def ways(demand):
        for stop in {node.id for node in drawn.nodes} - {demand.source, demand.target}:
            yield [replace(demand, target=stop), replace(demand, id=f"{demand.id}'", source=stop)]
        yield [demand]

    choices = itertools.product(*map(ways, drawn.demands))
    least = min(
        ecmp_congestion(replace(drawn, demands=[*itertools.chain(*each)])) for each in choices
    )
    return "segment-routing", drawn, {"segments": 2}, least


def upgrade(routed, seed):
    """One demand splits at will; several go on single paths."""
    drawn = far_apart(seed, 3, modules=True)
    optimum = cheapest_on_single_paths
    if routed == "splittable":
        drawn, optimum = few_modules(drawn), cheapest_when_split
    return "upgrade", drawn, {"routing": routed}, optimum(drawn)


def all_built(drawn):
    return replace(drawn, links=[replace(x, capacity=x.capacity or 1) for x in drawn.links])


def cheapest_on_single_paths(drawn):
    def cost(link, loads):
        load = max((load for (name, _), load in loads.items() if name == link.id), default=0)
        if (short := load - exact(link.capacity)) <= 0 or not link.modules:
            return 0 if short <= 0 else math.inf
        return math.ceil(short / exact(link.modules[0].capacity)) * exact(link.modules[0].cost)

    routings = rational.whole_routings(all_built(drawn))
    least = min(sum(cost(link, loads) for link in drawn.links) for _, loads in routings)
    return least if least < math.inf else None


def few_modules(drawn):
    """Make each module large enough for all the traffic, so that a link has two choices."""
    size = 4 * max(demand.size for demand in drawn.demands)
    offers = [tuple(replace(m, capacity=size) for m in link.modules) for link in drawn.links]
    return replace(
        drawn, links=[replace(x, modules=m) for x, m in zip(drawn.links, offers, strict=True)]
    )


def cheapest_when_split(drawn):
    def price(links):
        return sum(exact(link.modules[0].cost) for link in links)

    sold = [link for link in drawn.links if link.modules]
    columns = [*itertools.chain(*rational.menus(all_built(drawn)))]
    purchases = (c for n in range(len(sold) + 1) for c in itertools.combinations(sold, n))
    for bought in sorted(purchases, key=price):
        added = {link.id: exact(link.modules[0].capacity) for link in bought}
        limits = {name: n + added.get(name[0], 0) for name, n in rational.limits_of(drawn).items()}
        if rational.best_flow(drawn, columns, "cost", limits=limits) is not None:
            return price(bought)
    return None


LINEAR = ("congestion", "throughput", "cost", "overload")
CASES = {
    **{f"splittable-{o}": routing("splittable", rational.split_freely, o) for o in LINEAR},
    **{
        f"unsplittable-{o}-{method}": routing(
            "unsplittable", rational.on_single_paths, o, method=method
        )
        for o in LINEAR
        for method in ("auto", "exact")
    },
    **{
        f"k-splittable-{o}": routing(
            "k-splittable", partial(rational.on_few_routes, k=2), o, 2, k=2
        )
        for o in LINEAR[:2]
    },
    **{
        f"multiroute-{o}": routing("multiroute", partial(rational.split_freely, h=2), o, h=2)
        for o in LINEAR[:3]
    },
    **{
        f"one-group-{o}": routing(
            "multiroute", partial(rational.on_few_routes, k=1, h=2), o, 2, h=2, one_group=True
        )
        for o in LINEAR[:3]
    },
    **{f"one-flow-{o}": partial(one_flow, o) for o in LINEAR[:2]},
    **{
        f"{problem}-concurrent": partial(concurrent, problem, k)
        for problem, k in (("splittable", 99), ("unsplittable", 1), ("k-splittable", 2))
    },
    **{f"upgrade-{routed}": partial(upgrade, routed) for routed in ("splittable", "unsplittable")},
    **{
        case.__name__: case
        for case in (quickest, cut, mix, failures, ecmp, metrics, segment_routing)
    },
}


def test_a_link_that_the_budget_cannot_pay_for_leaves_no_gap():
    problem, drawn, options, _ = concurrent("splittable", 99, 106)
    result = planner.solve(problem, drawn, **options)
    assert (result.status, result.proof) == ("optimal", "checked")


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", CASES)
def test_the_optimum_is_found_and_no_bound_excludes_it(name, seed, monkeypatch):
    monkeypatch.setattr("planner.problems.metrics.exact._MOST_TRIALS", 0)
    problem, drawn, options, optimum = CASES[name](seed)
    result = planner.solve(problem, drawn, time_limit=5, **options)
    if optimum is None:  # a checked answer may still fit within the tolerance
        assert result.status != "unknown", "unknown"
        return
    assert result.value is not None, "no value"
    sign = -1 if result.maximises else 1
    noise = 1e-14 * sum(d.size for d in drawn.demands) * (result.objective == "overload")
    assert sign * (result.bound - optimum) <= 1e-7 * optimum + noise, (
        f"FALSE {result} {float(optimum)}"
    )
    assert sign * (result.value - optimum) <= 1e-4 * max(optimum, result.value) + noise, (
        f"poor {result} {float(optimum)}"
    )
    assert result.gap <= 1e-4, f"gap {result} {float(optimum)}"
