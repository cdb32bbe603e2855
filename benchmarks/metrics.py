"""Tuned metrics in 10 s, against two other searches and the splittable optimum.

The other searches' figures were measured once, on the same networks.
"""

import planner
from benchmarks.common import large, print_table, verdict

# The congestion of a plain local search; and that of a tabu search, with its number of changes.
OTHERS = {
    "geant2012": (0.906691, 1.082683, 13),
    "rf1755": (0.801481, 1.299495, 1),
    "rf3967": (0.720326, 1.043639, 1),
    "rf1221": (0.887797, 1.11962, 1),
    "rf6461": (0.734942, 1.699704, 1),
    "rf3257": (0.505001, 1.082672, 1),
    "colt": (0.904703, 0.973744, 1),
    "cogentco": (0.899189, 1.493434, 1),
    "rf1239": (0.797882, 1.231334, 1),
}
SURVIVING = ("germany50-isp", "geant2012")
SECONDS, AIM = 10, 0.03


def run() -> None:
    unlimited()
    few_changes()
    surviving()


def unlimited() -> None:
    headers = ("network", "today", "ours", "changes", "local search", "verdict", "gap", "within 3%")
    print_table("Metrics", headers, map(_unlimited, OTHERS))


def few_changes() -> None:
    headers = ("network", "changes allowed", "ours", "tabu search", "verdict")
    print_table("Metrics, with the tabu search's changes", headers, map(_few_changes, OTHERS))


def surviving() -> None:
    headers = ("network", "ECMP", "ours", "ideal", "changes", "share of the way")
    print_table("Metrics for any one link's failure", headers, map(_surviving, SURVIVING))


def _unlimited(name: str) -> tuple[object, ...]:
    result = planner.solve("metrics", large(name), time_limit=SECONDS)
    ours, today, gap = _value(result), result.details["congestion_today"], result.gap or 0.0
    figures = (f"{today:.4f}", f"{ours:.4f}", len(result.changes))
    return name, *figures, *_against(ours, OTHERS[name][0]), f"{gap:.1%}", verdict(gap <= AIM)


def _few_changes(name: str) -> tuple[object, ...]:
    _, theirs, changes = OTHERS[name]
    ours = _value(planner.solve("metrics", large(name), max_changes=changes, time_limit=SECONDS))
    return name, changes, f"{ours:.4f}", *_against(ours, theirs)


def _surviving(name: str) -> tuple[object, ...]:
    network = large(name)
    result = planner.solve("metrics", network, survive="link", time_limit=SECONDS)
    today, ours = result.details["congestion_today"], _value(result)
    ideal = _value(planner.solve("failures", network))
    way = f"{(today - ours) / (today - ideal):.0%}"
    return name, f"{today:.4f}", f"{ours:.4f}", f"{ideal:.4f}", len(result.changes), way


def _value(result: planner.Result) -> float:
    assert result.value is not None, result.reason
    return result.value


def _against(ours: float, theirs: float) -> tuple[str, str]:
    return f"{theirs:.4f}", verdict(ours <= theirs * (1 + 1e-6))
