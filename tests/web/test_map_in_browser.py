"""Exploring a result in Chromium: search, pairs, a link's panel, the slider, tables and themes."""

import re

import pytest
from playwright.sync_api import expect

from planner import from_document
from planner.service import JobRequest
from planner.web.report import as_one_file
from tests.services.fixtures import only_embedded
from tests.support.networks import network
from tests.web.europe import europe, europe_over_time

pytestmark = only_embedded
expect.set_options(timeout=60_000)


@pytest.fixture
def routed(service, work):
    service.topologies.store("ann", "eu", europe_over_time())
    service.jobs.submit("ann", JobRequest("ecmp", "eu"))
    work()


def find(page, text):
    page.get_by_role("searchbox").fill(text)
    page.keyboard.press("Enter")
    return page.locator(".selection")


def click_node(page, name):
    page.locator(".map").scroll_into_view_if_needed()
    box = page.locator(".node-label", has_text=name).bounding_box()
    page.mouse.click(box["x"], box["y"])


def drawn_in(page, link):
    return page.evaluate("(id) => inspectors[0].map.lines.get(id).options.color", link)


def test_search_forgives_and_two_sites_show_their_detour(http, routed, page):
    page.goto(f"{http.base_url}/jobs/1")
    for text, title in [
        ("ZURI", "nodeZürich"),
        ("rhine", "SRLGRhine bridge"),
        ("berl > par", "pairBerlin → Paris"),
        ("PAR-M", "linkpar-mad"),
    ]:
        expect(find(page, text).locator("h3")).to_have_text(title)
    page.get_by_role("searchbox").fill("zurich paris")
    expect(page.locator(".matches li", has_text="demand")).to_contain_text("south")

    panel = page.locator(".selection")
    click_node(page, "Paris")
    page.get_by_role("button", name="Paths to another node").click()
    click_node(page, "Zürich")
    expect(panel).to_contain_text("latency16 ms")
    expect(panel).to_contain_text("3.2 times as long as the shortest path, Paris → Zürich (5 ms)")
    expect(find(page, "berlin to paris")).to_contain_text("100.0% · metric 1 · 9 ms")
    expect(panel.locator(".detour")).to_have_count(0)
    expect(page.locator(".card", has_text="Long routes").locator("tbody tr")).to_have_count(1)


def test_a_link_is_followed_through_failures_and_time(http, service, routed, work, tmp_path, page):
    page.goto(f"{http.base_url}/jobs/1")
    panel = find(page, "ber-zur")
    with page.expect_response("**/api/v1/jobs"):
        page.get_by_role("button", name="Try every link failure").click()
    work()
    expect(panel).to_contain_text("if par-ber fails110.0%")
    (report := tmp_path / "report.html").write_bytes(as_one_file(service, "1"))

    expect(find(page, "par-ber")).to_contain_text(re.compile("Berlin → Pariswest.*10"))
    page.get_by_role("slider").fill("3")
    expect(panel).to_contain_text(re.compile("03:00 UTCBerlin → Pariswest[^%]*110"))

    page.goto(report.as_uri())
    expect(find(page, "par-zur")).to_contain_text("if par-ber fails150.0%")
    expect(find(page, "par-ber")).to_contain_text("peak 110.0%")
    at_the_peak = drawn_in(page, "par-ber")
    page.get_by_role("slider").fill("0")
    expect(page.locator(".timeline")).to_contain_text(
        "Mon 2026-01-05 00:00 UTC: busiest link 50.0%"
    )
    expect(panel.locator(".directions")).to_have_text(
        "Paris → Berlin50 · 50.0%Berlin → Paris10 · 10.0%"
    )
    assert drawn_in(page, "par-ber") != at_the_peak
    page.get_by_role("button", name="Back to the result").click()
    expect(panel.locator(".directions")).to_contain_text("150.0%")
    assert drawn_in(page, "par-ber") == at_the_peak


def test_one_time_of_a_series_is_solved_anew(http, service, routed, work, page):
    service.jobs.submit("ann", JobRequest("splittable", "eu"))
    work()
    page.goto(f"{http.base_url}/jobs/2")
    page.get_by_role("slider").fill("0")
    page.get_by_role("button", name="Solve this time").click()
    page.wait_for_url("**/jobs/3")
    work()
    expect(page.get_by_text("That is at 2026-01-05 00:00 UTC.")).to_be_visible()


def test_maps_side_by_side_stay_whole_as_the_window_narrows(http, routed, page):
    page.goto(f"{http.base_url}/compare?before=1&after=1")
    page.set_viewport_size({"width": 360, "height": 740})
    page.wait_for_function(
        """() => inspectors.every(({ map: { leaflet, places } }) =>
            leaflet.getSize().x < 360 && leaflet.getBounds().contains([...places.values()]))"""
    )


def test_tables_themes_full_screen_and_land(http, service, routed, page):
    page.goto(f"{http.base_url}/jobs/1")
    expect(page.locator(".eyebrow .badge.bad")).to_have_text("overloaded")
    times = page.locator(".card", has=page.get_by_role("heading", name="Worst times"))
    rows = times.locator("tbody tr:visible")
    expect(rows).to_have_count(10)
    times.get_by_role("button", name="Congestion").click(click_count=2)
    times.get_by_role("button", name="Next").click()
    expect(rows).to_have_text([re.compile(r"110\.0%"), re.compile(r"150\.0%")])  # not as text
    times.get_by_label("Filter").fill("utc 05:00")
    expect(rows).to_have_count(1)

    by_day = drawn_in(page, "par-ber")
    page.get_by_role("button", name="light and dark").click()
    assert drawn_in(page, "par-ber") != by_day
    page.get_by_role("button", name="Full screen").click()
    assert page.locator(".network").bounding_box()["y"] == 0
    page.keyboard.press("Escape")
    assert page.locator(".network").bounding_box()["x"] > 0

    page.evaluate("inspectors[0].map.leaflet.setZoom(4, { animate: false })")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert drawn_in(page, "par-ber") == by_day
    expect(page.locator(".node-label")).to_have_count(4)

    expect(page.get_by_text("Made with Natural Earth")).to_be_visible()
    service.topologies.store("ann", "at-sea", europe(lambda x, y: (x - 40, y - 15)))
    page.goto(f"{http.base_url}/topologies/at-sea")
    expect(page.locator("html")).to_have_css("color-scheme", "dark")
    expect(page.locator(".node-label")).to_have_count(4)
    expect(page.get_by_text("Made with Natural Earth")).to_have_count(0)


def test_a_table_that_is_cut_short_says_what_a_filter_missed(http, service, work, page):
    lost = [("a", "c", 1)] * 2003
    service.topologies.store("ann", "n", network([("a", "b", 5), ("c", "d", 5)], lost))
    service.jobs.submit("ann", JobRequest("ecmp", "n"))
    work()
    page.goto(f"{http.base_url}/jobs/1")
    table = page.locator(".card", has=page.locator("h2", has_text="Unrouted demands"))
    expect(table).to_contain_text("only the first 2,000 of 2,003 rows. Download them all")
    table.locator(".sorter").first.click()
    expect(table.locator(".pager")).to_contain_text("1–10 of 2,000; 3 more were not sorted")
    table.locator(".pager input").fill("d2002")
    expect(table.locator(".pager")).to_contain_text("No row matches; 3 more were not searched")


def test_a_short_link_bears_its_sign_once_there_is_room(http, service, page):
    nodes = [{"id": name, "x": x, "y": 0} for name, x in (("a", 0), ("b", 10), ("c", 1000))]
    links = [{"source": a, "target": b, "capacity": 10, "members": 2} for a, b in ("ab", "bc")]
    service.topologies.store("ann", "n", from_document({"nodes": nodes, "links": links}))
    page.goto(f"{http.base_url}/topologies/n")
    expect(page.locator(".map .sign.bundle")).to_have_count(1)
    page.evaluate("void inspectors[0].map.leaflet.setView([0, 5], 4, { animate: false })")
    expect(page.locator(".node-label")).to_have_count(2)
    expect(page.locator(".map .sign.bundle")).to_have_count(1)
