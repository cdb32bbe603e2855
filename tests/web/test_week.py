"""A planner's week in Chromium, without the command line."""

import json
import re

import openpyxl
import pytest
from playwright.sync_api import expect

from planner import formats
from planner.formats.corrections import Correction
from planner.service import JobRequest
from tests.services.fixtures import only_embedded
from tests.web.backbone import workbook

pytestmark = only_embedded
expect.set_options(timeout=60_000)


@pytest.fixture
def site(planner_commands):
    server = planner_commands.start("serve", "--port=0", "--workers=1", "--what-if-workers=1")
    return next(line for line in server.stderr if "http://" in line).split()[-1]


def press(page, name):
    page.get_by_role("button", name=name, exact=True).last.click()


def arrive(page, headline):
    """Wait for the page with this headline, and for its scripts."""
    expect(page.get_by_role("heading", level=1)).to_contain_text(headline)
    page.wait_for_load_state()


def answer(page, button, action="Try it", **fields):
    """Open a button's form, fill it in by the fields' names, and send it."""
    press(page, button)
    for name, value in fields.items():
        control = page.locator(f".change [name={name}]")
        is_list = control.evaluate("control => control.tagName") == "SELECT"
        (control.select_option if is_list else control.fill)(value)
    press(page, action)


def click_node(page, name):
    page.locator(".map").last.scroll_into_view_if_needed()
    box = page.locator(".node-label", has_text=name).last.bounding_box()
    page.mouse.click(box["x"], box["y"])


def downloaded(page, role, name):
    with page.expect_download() as download:
        page.get_by_role(role, name=name, exact=True).first.click()
    return download.value.path()


def test_a_week(site, service, page, tmp_path):
    page.goto(site)
    page.set_input_files("[type=file]", workbook())
    expect(page.get_by_text("add up to 1,020 Gbit/s")).to_be_visible()
    page.get_by_label("Stage 2 in").select_option("metric")
    press(page, "Confirm Capacity (Gbps)")
    page.get_by_label("sheet 'Sandbox' holds").select_option("skip")
    expect(page.get_by_text("7 nodes, 8 links and 3 demands, which add up to 120")).to_be_visible()
    assert not service.topologies.newest()
    press(page, "Store the network")
    expect(page.get_by_text("The map shows today's routing")).to_be_visible()
    expect(page.locator(".selection")).to_contain_text("fra-zrh90.0%")
    expect(page.locator(".notice")).to_have_count(0)
    page.wait_for_load_state()

    # Without Frankfurt to Zurich or Zurich to Milan, all 120 Gbit/s go from Paris to Lyon.
    answer(page, "Find the worst failure", "Try each failure")
    arrive(page, "120.0%")
    worst = page.locator(".card", has_text="Worst failures").locator("tbody tr").first
    expect(worst).to_contain_text("120.0%")

    page.goto(f"{site}/topologies/europe")
    page.locator(".selection").get_by_role("button", name="fra-zrh").click()
    answer(page, "Metric", metric="40")
    arrive(page, "from 90.0% to 70.0%")

    press(page, "Add a link")
    click_node(page, "London")
    click_node(page, "Milan")
    page.get_by_label("Capacity (Gbit/s)").fill("0.2T")
    press(page, "Try it")
    arrive(page, "from 90.0% to 50.0%")
    answer(page, "Name it", "Save the name", name="<b>Alps</b>")
    expect(page.locator(".eyebrow")).to_contain_text("“<b>Alps</b>”")
    page.wait_for_load_state()
    answer(page, "Grow traffic", percent="100")
    arrive(page, "from 90.0% to 100.0%")
    press(page, "Undo")
    arrive(page, "from 90.0% to 50.0%")
    expect(page.locator(".eyebrow")).to_contain_text("Alps")  # the earlier job, not a new one
    answer(page, "Store as a version", "Store")
    expect(page.get_by_text("Version 2 of 2")).to_be_visible()
    expect(page.get_by_text("The map shows today's routing")).to_be_visible()  # no reload follows
    page.wait_for_load_state()
    links = {link.id: link for link in service.topologies.network("europe").links}
    assert (links["fra-zrh"].metric, links["London-Milan"].capacity) == (40, 200)

    page.get_by_role("link", name="Plan an upgrade").click()
    expect(page.locator("[data-option=prices]")).to_have_value(re.compile("wave,100 Gbit/s,15000"))
    expect(page.locator("[data-option=routing]")).to_have_value("ecmp")  # as on the map
    page.fill("[data-option=max_utilisation]", "40%")
    page.get_by_label("Job name").fill("Budget")
    page.get_by_role("button", name="Submit", exact=True).click()
    # Frankfurt's traffic now goes by London too: 50 of 100 Gbit/s there, and 90 of 200 to Milan.
    arrive(page, "30,000")
    with downloaded(page, "link", "Excel").open("rb") as file:
        headings, *rows = openpyxl.load_workbook(file)["shopping_list"].values
    bought = {row[0]: row[headings.index("capacity after")] for row in rows}
    assert bought == {"lon-ams": 200, "London-Milan": 300}
    (report := tmp_path / "plan.html").write_bytes(downloaded(page, "link", "Report").read_bytes())
    page.goto(report.as_uri())
    arrive(page, "30,000")
    expect(page.locator(".card", has_text="Shopping list").last).to_contain_text("lon-ams")
    expect(page.locator(".node-label", has_text="Milan")).to_have_count(1)
    assert service.audit.verify()["intact"]


@pytest.fixture
def europe(service):
    place, file = "europe.xlsx, sheet '{}'".format, workbook()
    corrections = {
        place("Circuits"): Correction("link", {"Stage 2": "metric"}),
        place("Sandbox"): Correction("skip"),
    }
    network = formats.read_uploads([(file["name"], file["buffer"])], corrections=corrections)
    service.topologies.store("ann", "europe", network)


def test_every_kind_of_change_stacks_and_failures_are_not_stored(site, service, europe, page):
    def then(count):
        expect(page.locator(".stack li")).to_have_count(count)
        page.wait_for_load_state()

    page.goto(f"{site}/topologies/europe")  # no job has routed it yet
    answer(page, "Add a site", id="Basel", first="Nowhere")
    expect(page.get_by_role("alert")).to_contain_text("'Nowhere'")
    page.fill("[name=first]", "Zurich")
    page.locator(".map").click(position={"x": 20, "y": 200})
    press(page, "Try it")
    then(2)
    answer(page, "Add a demand", source="Basel", target="Milan", size="5")
    arrive(page, "from 90.0% to 95.0%")
    page.evaluate("select('link', 'zrh-mil')")
    answer(page, "Capacity", capacity="400G", **{"from": "Zurich"})
    arrive(page, "stays at 90.0%")
    page.evaluate("select('link', 'ams-fra')")
    press(page, "Fail a member")
    then(5)
    click_node(page, "Basel")
    press(page, "Fail this node")
    arrive(page, "1 demand lost")
    answer(page, "Fail an SRLG", srlg="rhine")
    arrive(page, "from 90.0% to 120.0%")
    press(page, "Take back: fail node Basel")
    arrive(page, "120.0%")
    then(6)
    answer(page, "Store as a version", "Store")
    expect(page.get_by_text("Version 2 of 2")).to_be_visible()
    network = service.topologies.network("europe")
    capacities = {link.id: (link.capacity, link.backward("capacity")) for link in network.links}
    assert (capacities["zrh-mil"], capacities["ams-fra"]) == ((400, 100), (200, 200))
    basel = network.nodes[-1]
    assert len(network.demands) == 4 and -20 < basel.x < 0 and 45 < basel.y < 53


def test_remedies_stand_side_by_side(http, service, europe, work, page):
    page.goto(f"{http.base_url}/topologies/europe")
    answer(page, "Compare remedies", "Compare", max_changes="1", time_limit="30")
    expect(page.get_by_text("Waiting for a worker")).to_have_count(4)
    work()
    expect(page.locator(".remedy strong")).to_have_text(["90.0%", "70.0%", "70.0%", "60.0%"])
    arrive(page, "better metrics bring it to 70.0%")
    changes = json.loads(downloaded(page, "link", "Changes").read_text())
    tried = service.jobs.submit("ann", JobRequest("ecmp", "europe", changes=changes))["id"]
    work()
    assert len(changes) == 1 and service.jobs.summary(tried)["value"] == pytest.approx(0.7)
    configuration = downloaded(page, "button", "Configuration").read_text()
    assert f"ip ospf cost {changes[0]['metric']}" in configuration
    page.set_viewport_size({"width": 688, "height": 1000})  # as A4, less its margins
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    for frame in page.locator(".network").all():
        assert frame.locator(".map").bounding_box()["width"] <= frame.bounding_box()["width"]
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    unlike = http.get(page.url.replace("today=1", f"today={tried}"))
    assert unlike.status_code == 422 and "differ in their network" in unlike.text
