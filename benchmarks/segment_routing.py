"""Segment routing beside SRLS, DEFO and ROADEF's sprint, and how it fares with failures."""

from collections.abc import Iterator

import planner
from benchmarks.common import large, print_table, verdict

SECONDS, ROADEF_SECONDS, MOST_GAP = 10, 60, 0.03

# The congestion and tunnels of REPETITA's SRLS (5 segments) and DEFO (3), in 10 CPU seconds each.
PEERS = {
    "geant2012": (0.899997, 205, 0.902395, 82),
    "rf1755": (0.760746, 1285, 0.853782, 151),
    "rf3967": (0.696795, 915, 0.724567, 86),
    "rf1221": (0.858776, 407, 0.860752, 133),
    "rf6461": (0.69822, 3431, 1.109469, 229),
    "rf3257": (0.451792, 3264, 0.851011, 137),
    "colt": (0.898824, 1232, 0.935166, 236),
    "cogentco": (0.919174, 6840, 1.384599, 231),
    "rf1239": (0.768049, 216, 0.768049, 83),
}
SPRINT = {"roadef-a06": 0.098592, "roadef-a10": 0.07174, "roadef-a13": 0.041026}
_HEADERS = ["network", "beside", "target", "congestion", "gap", "tunnels", "s", "verdict"]
_LAST_DIGIT = 1e-6  # of the peers' figures


def _row(
    name: str, beside: str, target: float, result: planner.Result, most_gap: float = 1.0
) -> list[object]:
    if result.value is None or result.gap is None:
        return [name, beside, f"{target:.6f}", "-", "-", "-", result.seconds, verdict(False)]
    met = result.value <= target + _LAST_DIGIT and result.gap <= most_gap
    figures = [f"{target:.6f}", f"{result.value:.6f}", f"{result.gap:.2%}", len(result.changes)]
    return [name, beside, *figures, result.seconds, verdict(met)]


def _beside_peers(name: str) -> Iterator[list[object]]:
    network, (srls, srls_tunnels, defo, defo_tunnels) = large(name), PEERS[name]
    for beside, target, segments, most in (
        ("the better + 0.1%", min(srls, defo) * 1.001, 5, None),
        (f"DEFO, {defo_tunnels:,} tunnels", defo, 3, defo_tunnels),
        (f"SRLS + 1%, {srls_tunnels // 2:,} tunnels", srls * 1.01, 5, srls_tunnels // 2),
    ):
        result = planner.solve(
            "segment-routing", network, segments=segments, max_tunnels=most, time_limit=SECONDS
        )
        yield _row(name, beside, target, result, 1.0 if most else MOST_GAP)


def _in_the_sprint(name: str) -> list[object]:
    result = planner.solve("segment-routing", large(name), segments=6, time_limit=ROADEF_SECONDS)
    return _row(name, "the sprint's best", SPRINT[name], result)


def _with_failures(name: str) -> list[object]:
    network = large(name)
    result = planner.solve("segment-routing", network, survive="link", time_limit=SECONDS)
    today, ideal = result.details["congestion_today"], planner.solve("failures", network).value
    figures = [f"{figure:.4f}" for figure in (today, result.value, result.bound, ideal)]
    return [name, *figures, f"{(today - result.value) / (today - ideal):.0%}", len(result.changes)]


def backbones() -> None:
    print_table(
        f"Segment routing in {SECONDS} s (unlimited tunnels: proven within {MOST_GAP:.0%})",
        _HEADERS,
        (row for name in PEERS for row in _beside_peers(name)),
    )


def roadef() -> None:
    print_table(f"Segment routing in {ROADEF_SECONDS} s", _HEADERS, map(_in_the_sprint, SPRINT))


def failures() -> None:
    print_table(
        f"One set of tunnels for every link failure, in {SECONDS} s; the ideal reroutes freely",
        ["network", "ECMP", "segment routing", "bound", "ideal", "of the way", "tunnels"],
        map(_with_failures, ("germany50-isp", "geant2012")),
    )


def run() -> None:
    backbones()
    roadef()
    failures()
