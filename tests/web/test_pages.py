"""What the pages say, read without a browser."""

import html
import re
from datetime import UTC, datetime, timedelta

import pytest

from planner.catalogue import PROBLEMS
from planner.service import JobRequest
from planner.web.report import as_one_file
from tests.api.serving import bearer
from tests.service.networks import scale, square
from tests.services.fixtures import only_embedded
from tests.support.histories import OF_SERIES
from tests.support.networks import network

pytestmark = only_embedded

ONE = {"source": "a", "target": "c", "size": 12}
CASES = [
    ("ecmp", {}, "runs at 60.0%", "the metrics leave no choice", "Find the worst failure before"),
    ("segment-routing", {}, "No change was found", "best fractional segment routing"),
    ("metrics", {}, "No change was found", "best splittable routing"),
    ("splittable", {}, "can grow by 66.7%", "nothing gets below 60.0%", "bottleneck"),
    ("splittable", {"objective": "throughput"}, "carries 17", "all the traffic is carried"),
    ("splittable", {"objective": "cost", "budget": 1}, "cannot be done", "routing costs 29"),
    ("splittable", {"objective": "concurrent"}, "1.666667 times", "by 66.7%", "nothing gets above"),
    ("unsplittable", {}, "does not fit: it overloads 2 links"),
    ("unsplittable", {"method": "dgg", **ONE, "size": 8}, "Guarantee of Dinitz"),
    ("mix", ONE, "Single-path flows in the mix 2"),
    ("k-splittable", {"objective": "paths"}, "Paths needed to carry the traffic: 3"),
    ("quickest", {"k": 2, **ONE}, "complete at time 2.6"),
    ("multiroute", {"h": 2}, "leaves out 1 demand", "no 2 disjoint paths from d to z"),
    ("multiroute-cut", {"h": 2}, "capacity of 10", "Still joined by"),
    ("one-flow", {"path_cap": 7}, "runs at 60.0%"),
    ("failures", {}, "overloaded in 4 of the 5 failures", "nothing failed 60.0%"),
    ("failures", {"routing": "ecmp"}, "The figure is exact", "Worst failures 5"),
    ("upgrade", {"max_utilisation": 0.5}, "plan costs 6", "Shopping list 2"),
    ("upgrade", {}, "There is nothing to buy"),
]


def words(markup):
    without_tags = re.sub(r"<(script|style).*?</\1>|<[^>]+>", " ", markup, flags=re.S)
    return " ".join(html.unescape(without_tags).split())


def test_each_problem_is_told_in_plain_words(http, service, work):
    assert {case[0] for case in CASES} == PROBLEMS.keys() - OF_SERIES
    service.topologies.store("ann", "core", square())
    for problem, options, *expected in CASES:
        job = service.jobs.submit("ann", JobRequest(problem, "core", options))["id"]
        work()
        for page in (http.get(f"/jobs/{job}").text, as_one_file(service, job).decode()):
            assert [each for each in expected if each not in words(page)] == [], words(page)
        assert http.get(f"/compare?before=2&after={job}").status_code == (
            404 if job == "1" else 200
        )


def test_a_report_opens_with_what_was_assumed_and_what_to_do(service, work):
    service.topologies.store("ann", "core", square())
    options = {"max_utilisation": 0.5, "growth": 0.5, "periods": 1, "start": "2030-01-01"}
    options |= {"module": "wave=10:0.5 EUR"}
    job = service.jobs.submit("ann", JobRequest("upgrade", "core", options))["id"]
    work()
    said = words(as_one_file(service, job).decode())
    in_order = ["What was assumed", "Ideal: traffic", "50.0% a year", "What to do"]
    in_order += ["By 2030-01-01, install", "EUR", "Shopping list", "x wave", "traffic alone"]
    in_order += ["Where the risk is", "Links that traffic outgrows", "Solver settings", "Seed"]
    assert re.search(".*?".join(map(re.escape, in_order)), said), said
    assert not re.findall(r"(?i)\w+_\w+|runs out|module 0", said)


def test_a_schedule_shows_its_trend_and_breaches(http, service, work):
    service.topologies.store("ann", "core", square())
    service.schedules.add("ann", "daily", "0 2 * * *", JobRequest("ecmp", "core", threshold=0.8))
    assert "once a run has a value" in http.get("/schedules/daily").text
    for days in (1, 2):
        service.schedules.fire_due(datetime.now(UTC) + timedelta(days=days))
        work()
        service.topologies.edit("ann", "core", [scale(1.5)])
    page = http.get("/schedules/daily").text
    assert re.findall(r"<title>(Job .*)</title>", page) == [
        "Job 1: 60.0%",
        "Job 2: 90.0%, breached",
    ]
    first, second = map(float, re.findall(r'cy="([\d.]+)"', page))
    assert second < first  # higher up


def test_the_audit_history_is_browsed_and_verified(http, service):
    service.topologies.store("<ann>", "core", square())
    for _ in range(55):
        service.jobs.submit("bea", JobRequest("ecmp", "core"))
    first = http.get("/audit?actor=bea&action=").text
    older = http.get("/audit" + html.unescape(re.search(r'href="([^"]+)">Older', first)[1])).text
    assert [page.count(">job.submitted<") for page in (first, older)] == [50, 5]
    assert "&lt;ann&gt;" in http.get("/audit?subject=topology:core").text
    assert "The history is intact" in http.get("/audit?verify=true").text


@pytest.mark.parametrize("role", ["reader", "planner"])
def test_only_planners_are_offered_changes(http, service, furnished, role):
    http.headers.update(bearer(service.tokens.add("ann", "bea", role)["token"]))
    offers = {"/": "Upload", "/topologies/core": "New job", "/jobs/3": "Replay", "/jobs/4": "Apply"}
    for path, offer in offers.items():
        answer = http.get(path)
        assert (offer in words(answer.text)) == (role == "planner")
        assert "default-src 'none'; script-src 'self';" in answer.headers["content-security-policy"]


def test_a_pruned_result_leaves_its_figures(http, furnished):
    prune = {"before": "2999-01-01", "topology": "core"}
    for dry_run in (True, False):
        assert "job 1 (splittable)" in http.get("/topologies/core").text
        answer = http.post("/api/v1/prune", params={**prune, "dry_run": dry_run})
        assert answer.json() == {"jobs": ["1", "2", "3", "4"]}
    assert "Once a job has routed" in http.get("/topologies/core").text
    for path in ("/jobs/1", "/compare?before=1&after=2"):
        assert "was pruned Its congestion was 60.0%" in words(http.get(path).text)


def test_a_comparison_shows_each_warning_once(http, service, work):
    service.topologies.store("ann", "bare", network([("a", "b", 5)], [("a", "b", 1)]))
    before, after = (service.jobs.submit("ann", JobRequest("ecmp", "bare"))["id"] for _ in "12")
    work()
    shown = http.get("/compare", params={"before": before, "after": after}).text
    assert words(shown).count("no link gives a metric") == 1


def test_a_links_worst_failures_are_named_and_not_numbered(http, service, work):
    service.topologies.store("ann", "core", square())
    job = service.jobs.submit("ann", JobRequest("failures", "core"))["id"]
    work()
    page = words(http.get(f"/jobs/{job}").text).lower()
    assert "with nothing failed causes" in page and "causes scenarios" not in page


def test_a_plan_is_offered_until_it_is_applied_or_overtaken(http, service, work):
    service.topologies.store("ann", "core", square())
    asked = JobRequest("upgrade", "core", {"max_utilisation": 0.5})
    first, second = (f"/jobs/{service.jobs.submit('ann', asked)['id']}" for _ in "12")
    work()
    assert "Apply the plan" in http.get(first).text
    assert [http.post(f"/api/v1{first}/apply").status_code for _ in "12"] == [201, 409]
    for path, said in ((first, "was applied: it is in"), (second, "make it again on")):
        page = http.get(path).text
        assert f'{said} <a href="/topologies/core@2">' in page and "Apply the plan" not in page
    assert 'href="/topologies/core@2#upgrade"' in http.get(first).text.replace("%40", "@")
    assert "it is in core@2" in words(http.get(f"{first}/report").text)


def test_a_browser_may_keep_only_the_version_of_a_file_that_the_page_names(http):
    page = http.get("/")
    address = re.search(r'"(/static/common.js\?v=\w+)"', page.text)[1]
    assert "immutable" in http.get(address).headers["cache-control"]
    for other in (page, http.get("/static/common.js?v=older"), http.get("/static/common.js")):
        assert (other.status_code, other.headers["cache-control"]) == (200, "private, no-cache")
