"""The pages in a real Chromium."""

import re

from playwright.sync_api import expect

import planner
from planner.catalogue import PROBLEMS
from planner.service import JobRequest
from planner.storage import jobs
from planner.web.report import as_one_file
from tests.services.fixtures import only_embedded

pytestmark = only_embedded
expect.set_options(timeout=60_000)

LINKS = b"id,source,target,capacity\nab,a,b,10\nbc,b,<script>,10\ncd,<script>,d,10\nda,d,a,10\n"
DEMANDS = b"id,source,target,size\nfar,a,<script>,12\n"


def csv(name, content):
    return {"name": name, "mimeType": "text/csv", "buffer": content}


def click_between(page, *nodes):
    """Click the map halfway between two nodes, whose labels are pinned to their places."""
    page.locator(".map").scroll_into_view_if_needed()
    labels = page.locator(".node-label")
    boxes = [labels.filter(has_text=re.compile(f"^{re.escape(n)}$")).bounding_box() for n in nodes]
    page.mouse.click(*(sum(box[axis] for box in boxes) / 2 for axis in "xy"))


def heading(page):
    return page.get_by_role("heading", level=1)


def test_sign_in_upload_submit_fail_a_link_and_read_the_comparison(planner_commands, service, page):
    secret = service.tokens.add("ann", "bea", "planner")["token"]
    server = planner_commands.start("serve", "--port=0", "--workers=1", "--what-if-workers=1")
    page.goto(next(line for line in server.stderr if "http://" in line).split()[-1])
    page.get_by_label("Token").fill(secret)
    page.keyboard.press("Enter")
    expect(page.get_by_text("There is no network yet")).to_be_visible()

    page.get_by_role("textbox", name="Name").fill("ring")
    page.set_input_files("[type=file]", csv("links.csv", LINKS.replace(b"a,10", b"a,ten")))
    expect(page.get_by_role("alert")).to_contain_text("links.csv, line 5")
    page.set_input_files("[type=file]", [csv("links.csv", LINKS), csv("demands.csv", DEMANDS)])
    page.get_by_role("button", name="Store the network").click()
    expect(page.get_by_text("The map shows today's routing")).to_be_visible()  # no reload follows
    page.wait_for_load_state()
    expect(page.locator(".node-label", has_text="<script>")).to_have_text("<script>")

    page.get_by_role("button", name="Submit", exact=True).click()
    expect(heading(page)).to_have_text("The busiest link runs at 60.0% of its capacity")
    page.wait_for_load_state()
    click_between(page, "b", "<script>")
    panel = page.locator(".selection")
    expect(panel).to_contain_text("1 demand on it")
    panel.get_by_role("button", name="far").click()
    expect(panel).to_contain_text("a → d → <script>")

    click_between(page, "a", "b")
    page.get_by_role("button", name="Fail this link").click()
    expect(heading(page)).to_have_text("The busiest link goes from 60.0% to 120.0%")
    expect(page.locator(".map canvas")).to_have_count(2)
    expect(page.locator(".cross")).to_have_count(1)
    hotter = page.locator(".card", has_text="Links that grew hotter").locator("tbody tr")
    expect(hotter).to_have_text([re.compile(r"(cd|da).*60\.0%.*120\.0%", re.S)] * 2)
    assert {entry["actor"] for entry in service.audit.find(action="job.submitted")["items"]} == {
        "bea"
    }


def test_the_report_works_without_a_server_and_names_stay_text(
    planner_commands, service, work, tmp_path, page
):
    node, link, demand = "</script><img src=x>", "<b>'\"", "<!--<script>"
    document = {
        "links": [{"id": link, "source": node, "target": "__proto__", "capacity": 10}],
        "demands": [{"id": demand, "source": "__proto__", "target": node, "size": 5}],
    }
    service.topologies.store("ann", "<i>", planner.from_document(document))
    service.jobs.submit("ann", JobRequest("splittable", "<i>"))
    file = tmp_path / "plan.html"
    assert "no result" in planner_commands.run("report", 1, "-o", file, status=2).stderr
    work()
    planner_commands.run("report", 1, "-o", file)
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(file.as_uri())
    page.get_by_role("searchbox").fill(link)
    page.keyboard.press("Enter")
    page.locator(".selection").get_by_role("button", name=demand).press("Enter")
    expect(page.locator(".selection")).to_contain_text(f"__proto__ → {node}")
    page.locator("td").get_by_role("button", name=link).first.click()
    expect(page.locator(".selection h3")).to_contain_text(link)
    page.locator(".map").hover()
    expect(page.locator(".leaflet-tooltip")).to_have_text(f"{link}: 50.0%")
    assert page.locator("img, b, i").count() == 0
    assert asked == [file.as_uri()]


def test_the_form_follows_the_catalogue(http, service, furnished, page):
    page.goto(f"{http.base_url}/topologies/core")
    for name, problem in PROBLEMS.items():
        page.select_option("[name=problem]", name)
        offered = page.locator("[data-option]").evaluate_all(
            "all => all.map(c => c.dataset.option)"
        )
        assert set(offered) == {s.name for s in problem.option_specs() if len(s.choices) != 1}
    page.select_option("[name=problem]", "failures")
    page.select_option("[data-option=routing]", "k-splittable")
    page.fill("[data-option=k]", "0")
    page.get_by_role("button", name="Submit", exact=True).click()
    expect(page.get_by_role("alert")).to_contain_text("“Most paths for a demand” set to 0")
    page.fill("[data-option=k]", "2")
    page.get_by_text("Repeat it on a schedule").click()
    page.get_by_label("Schedule name").fill("weekly")
    page.get_by_label("Cron").fill("0 0 * * 0")
    page.get_by_role("button", name="Submit", exact=True).click()
    page.wait_for_url("**/schedules/weekly")  # and for the scripts behind the button
    page.get_by_role("button", name="Pause").click()
    expect(page.get_by_text("It is paused")).to_be_visible()
    assert service.schedules.get("weekly")["request"]["options"] == {
        "routing": "k-splittable",
        "k": 2,
    }


def test_a_study_leads_to_the_next_step_and_a_job_is_watched(http, service, furnished, page):
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto(f"{http.base_url}/jobs/4")
    page.get_by_role("button", name="Apply the plan").click()
    expect(page.get_by_text("Version 2 of 2")).to_be_visible()

    page.goto(f"{http.base_url}/jobs/3")
    page.get_by_role("button", name="Replay").first.click()
    expect(heading(page)).to_contain_text("Waiting for a worker")
    expect(page.get_by_text("what if: fail link dz")).to_be_visible()
    with service.stores.database.writing() as sql:
        step = {"seconds": 2, "value": 0.9, "bound": 0.5, "note": ""}
        jobs.update(sql, int(page.url.rpartition("/")[2]), state="running", progress=step)
    expect(page.locator(".figures")).to_contain_text(re.compile("90.0%.*50.0%", re.S))
    expect(page.locator(".chart polyline")).to_have_count(2)
    page.get_by_role("button", name="Cancel the job").click()
    expect(heading(page)).to_have_text("The job was cancelled")


def test_no_page_is_wider_than_a_phone(http, furnished, page):
    page.set_viewport_size({"width": 360, "height": 740})
    comparison, schedule = "compare?before=1&after=2", "schedules/nightly"
    for path in ("", "topologies/core", "jobs", "jobs/3", comparison, schedule, "audit"):
        assert page.goto(f"{http.base_url}/{path}").ok
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, path


CIRCUITS = (
    b"source,target,capacity,OSPF Metric,reverse_metric,members,status,source_interface,owner\n"
    b"fra,ams,400,10,20,4,up,et-0/0/1,noc\nams,lon,100,10,,,up,,noc\nlon,fra,100,10,,,down,,noc\n"
    b"ams,ix,100,10,,,up,,noc\nix,par,100,,,,up,,noc\nix,fra,100,10,,,up,,noc\npar,par,1,1,,,up,,noc\n"
)
SITES = b"node,no_transit,lan,supply\nfra,,,70\nams,,,\nlon,true,,-40\nix,,true,\npar,,,-30\n"


def test_an_upload_is_accounted_for_and_the_network_shown_as_it_is(planner_commands, page):
    server = planner_commands.start("serve", "--port=0", "--workers=1", "--what-if-workers=0")
    page.goto(next(line for line in server.stderr if "http://" in line).split()[-1])
    page.get_by_role("textbox", name="Name").fill("core")
    page.set_input_files("[type=file]", [csv("links.csv", CIRCUITS), csv("sites.csv", SITES)])
    expect(page.get_by_label("OSPF Metric in links.csv")).to_have_value("metric")
    page.get_by_role("button", name="Store the network").click()
    expect(page.get_by_text("The map shows today's routing")).to_be_visible()
    expect(page.get_by_text("dropped 1 self-loop")).to_have_count(1)
    for sign in ("bundle", "reverse", "no_transit", "lan", "sends"):
        expect(page.locator(f".map .sign.{sign}")).to_have_count(1)
    page.locator("#inspection").get_by_role("button", name="fra-ams").first.click()
    for fact in ("metric from ams20", "4 members", "interface at fraet-0/0/1"):
        expect(page.locator(".selection")).to_contain_text(fact)
    page.locator("#inspection").get_by_role("button", name="lon-fra").first.click()
    expect(page.locator(".selection")).to_contain_text("out of service")

    page.select_option("[name=problem]", "failures")
    page.select_option("[data-option=routing]", "ecmp")
    page.get_by_role("group", name="Fail").get_by_label("member").check()
    page.get_by_role("button", name="Submit", exact=True).click()
    expect(page.get_by_text("the metric is missing from 1 of 5 links")).to_be_visible()
    expect(page.get_by_text("Any one link or member of a bundle may fail")).to_be_visible()
    expect(page.locator(".selection")).to_contain_text("Busiest links")  # the scripts have run
    page.get_by_role("searchbox").fill("lon")
    page.keyboard.press("Enter")
    expect(page.locator(".selection")).to_contain_text("Its supply receives 40")


def test_ecmp_explains_a_link_a_demand_and_a_pair(http, service, furnished, work, tmp_path, page):
    tunnel = {"id": "<b>", "source": "d", "target": "z", "waypoints": ["b"]}
    request = JobRequest("ecmp", "core", changes=[{"op": "add_tunnel", "tunnel": tunnel}])
    job = service.jobs.submit("ann", request)["id"]
    work()
    (report := tmp_path / "ecmp.html").write_bytes(as_one_file(service, job))
    panel = page.locator(".selection")
    for address in (report.as_uri(), f"{http.base_url}/jobs/{job}"):
        page.goto(address)
        expect(page.locator(".card", has_text="Tunnels").last).to_contain_text("<b>")
        page.get_by_role("searchbox").fill("ab")
        page.keyboard.press("Enter")
        expect(panel).to_contain_text("2 demands on it")
        panel.get_by_role("button", name="dz").first.click()
        expect(panel).to_contain_text("d → a → b → c → d → z25.0% · metric 5 · 5 hops · tunnel <b>")
        page.locator("[type=search]").fill("a to c")
        page.keyboard.press("Enter")
        expect(panel).to_contain_text("a → d → c50.0%")
    expect(panel).to_contain_text("Share on each link")
