"""Least cost on road networks, beside the release, under which this module also runs."""

import planner
from benchmarks.common import large, print_table, timed, verdict
from benchmarks.release import call_apart, release_environment

_HEADERS = ("figure", "release", "measured", "target", "")


def run() -> None:
    small()
    wide()


def small() -> None:
    rows = []
    for gap in (1e-4, 1e-6):
        before, _ = call_apart(least_cost, "road-1000", gap, **release_environment())
        seconds, left = call_apart(least_cost, "road-1000", gap)
        gain = before / seconds
        rows += [
            (f"seconds to a gap of {gap:g}", before, seconds, "", ""),
            ("times faster", "", gain, ">= 3", verdict(gain >= 3 and left <= gap)),
        ]
    print_table("road-1000: the checked call", _HEADERS, rows)


def wide() -> None:
    before, gap_before = call_apart(least_cost, "road-10000", 0.01, **release_environment())
    seconds, gap = call_apart(least_cost, "road-10000", 0.01)
    rows = [
        ("seconds", before, seconds, "<= 60", verdict(seconds <= 60)),
        ("proven gap", gap_before, gap, "<= 0.01", verdict(gap <= 0.01)),
    ]
    print_table("road-10000: the checked call, asked for 1%", _HEADERS, rows)


def least_cost(name: str, gap: float) -> tuple[float, float | None]:
    """Return the seconds and the proven gap of a solve, once its kernels are compiled."""
    planner.solve("splittable", large("planar300"), objective="cost")
    network = large(name)
    result, seconds = timed(lambda: planner.solve("splittable", network, objective="cost", gap=gap))
    return seconds, result.gap
