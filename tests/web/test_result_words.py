"""Badges, headlines and tables of results."""

import pytest

import planner
from planner.model.columns import amended
from planner.model.demands import Demand
from planner.web import layout
from planner.web.findings import findings
from planner.web.risk import risk
from planner.web.tables import result_tables
from tests.support.histories import with_history
from tests.web.europe import europe


@pytest.mark.parametrize(
    "value, status, objective, colour",
    [
        (10.37, "optimal", "congestion", "bad"),
        (1, "optimal", "congestion", "warn"),
        (0.4, "feasible", "congestion", "good"),
        (0.4, "partial", "congestion", None),
        (0.4, "optimal", "concurrent", "bad"),
        (3, "optimal", "overload", "bad"),
        (3, "optimal", "cost", None),
    ],
)
def test_a_badge_speaks_of_risk(value, status, objective, colour):
    found = risk({"value": value, "status": status, "breached": False}, objective)
    assert (found and found[0]) == colour


def test_degrees_are_placed_on_the_globe_and_a_sketch_is_not():
    places = layout.positions(europe())
    (wide, left), (high, bottom) = places.globe
    assert places["Paris"] == pytest.approx((2.35 * wide + left, 48.86 * high + bottom), abs=0.01)
    assert layout.positions(europe(lambda x, y: (round(x), round(y)))).globe is None


def page_of(problem, network, **options):
    result = planner.solve(problem, network, **options).to_document()
    return findings(result, network).headline, {t.title: t.records for t in result_tables(result)}


def test_a_time_without_an_answer_leads_the_worst_times():
    network = with_history(europe(), range(3), lambda _, hour: (1, 100, 2)[hour])
    _, tables = page_of("splittable", network, objective="cost")
    costs = [row["cost"] for row in tables["Worst times"]]
    assert costs[0] is None
    assert costs[1] > costs[2]


def test_windows_forecasts_and_estimates_have_their_own_words():
    quiet = with_history(europe(), range(168), lambda _, hour: 0.5 if hour == 51 else 1)
    headline, tables = page_of(
        "maintenance", quiet, changes=[{"op": "fail_link", "link": "par-zur"}]
    )
    assert headline == "The safest window is Wed 03:00 to Wed 04:00 UTC, at 25.0%"
    assert tables["Safest windows"][0]["utilisation"] == pytest.approx(0.25)

    growing = with_history(europe(), range(0, 24 * 70, 24), lambda _, hour: 2 ** (hour / 8766))
    headline, tables = page_of("forecast", growing)
    assert headline.startswith("The first link passes 100.0% around 2027-01-0")  # 50% doubles
    first = tables["When links pass the limit with no failure"][0]
    assert first["growth_a_year"] == pytest.approx(1, abs=0.01)

    guessed = Demand("d", "Paris", "Madrid", 10, attributes={"estimated": True})
    headline, _ = page_of("ecmp", amended(europe(), demands=[guessed]))
    assert headline.endswith("10.0% of its capacity, on estimated traffic")
