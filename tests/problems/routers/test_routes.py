import math
from collections import Counter

import numpy as np
import pytest

import planner
from planner.problems.routers.routes import MOST_PATHS, Routes
from tests.support.networks import network
from tests.support.routers import drawn_circuits
from tests.support.tunnels import drawn_tunnels


@pytest.mark.parametrize("draw", [drawn_circuits, drawn_tunnels])
def test_paths_shares_and_demands_over_a_link_all_add_up_to_the_loads(draw):
    for seed in range(12):
        routes, result = Routes(drawn := draw(seed)), planner.solve("ecmp", draw(seed))
        loads, by_path, by_share, carried = Counter(), Counter(), Counter(), Counter()
        for load in result.loads:
            loads[load.link] += load.flow
        rows = np.arange(len(drawn.demands))
        listed = list(routes.of_demands(rows))
        for demand, paths in zip(drawn.demands, listed, strict=True):
            spread = routes.spread(demand.source, demand.target, demand.size)
            assert spread["path_count"] == len(paths)
            for entry in spread["links"]:
                by_share[entry["link"]] += entry["flow"]
            for path in paths:
                assert (path["nodes"][0], path["nodes"][-1]) == (demand.source, demand.target)
                carried.update(dict.fromkeys(path["tunnels"], path["flow"]))
                for link in path["links"]:
                    by_path[link] += path["flow"]
            for figure in ("metric", "length") if paths else ():
                sums, mean = [p[figure] for p in paths], sum(p[figure] * p["share"] for p in paths)
                assert list(spread[figure].values()) == pytest.approx([min(sums), mean, max(sums)])
        for link, load in loads.items():
            over = sum(entry["flow"] for entry in routes.over(link))
            assert [by_path[link], by_share[link], over] == pytest.approx([load] * 3)
        link = max(loads, key=loads.get)
        crossing = [[path for path in paths if link in path["links"]] for paths in listed]
        assert list(routes.of_demands(rows, link)) == crossing
        assert [carried[t["id"]] for t in result.tunnels] == pytest.approx(
            [t["traffic"] for t in result.tunnels]
        )


def test_countless_paths_are_counted_and_only_the_largest_listed():
    side = 40
    cells = [(x, y) for x in range(side) for y in range(side)]
    links = [(f"{x},{y}", f"{x + 1},{y}", 1) for x, y in cells if x + 1 < side]
    links += [(f"{x},{y}", f"{x},{y + 1}", 1) for x, y in cells if y + 1 < side]
    routes = Routes(network(links, [("0,0", "39,39", 8)]))
    assert routes.spread("0,0", "39,39", 8)["path_count"] == float(math.comb(78, 39))
    (paths,) = routes.of_demands(np.arange(1))
    assert len(paths) == MOST_PATHS
    assert [path["share"] for path in paths[:3]] == [2**-39, 2**-39, 2**-40]  # along the edges
