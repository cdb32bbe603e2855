"""A what-if in the browser, from the click to the painted maps."""

import statistics

from playwright.sync_api import Page

from benchmarks.common import large, print_table, verdict
from planner.service import JobRequest, Service
from tests.web.browsing import chromium

ACTOR = "benchmark"
CLICKS = 7
# The browser's own clock leaves out the driver, which takes up to 0.2 s to find a new page.
_STOPWATCH = """
addEventListener("click", () => sessionStorage.setItem("clicked", Date.now()), true);
window.painted = new Promise((done) =>
  addEventListener("load", () => requestAnimationFrame(() => setTimeout(() => done(Date.now())))));
"""


def measure(service: Service, address: str, token: str) -> None:
    """The first click of each kind is left out, as it wakes a worker."""
    network = large("cogentco")
    service.topologies.store(ACTOR, "cogentco", network)
    *_, job = service.jobs.watch(service.jobs.submit(ACTOR, JobRequest("ecmp", "cogentco"))["id"])
    original, rows = f"http://{address}/jobs/{job['id']}", []
    with chromium() as browser:
        page = browser.new_page(extra_http_headers={"Authorization": f"Bearer {token}"})
        page.add_init_script(_STOPWATCH)
        for name, click in (("loading a result, as a baseline", None), *_CHANGES.items()):
            page.goto(original)
            seconds = []
            for link in network.links[: CLICKS + 1]:
                page.evaluate("(id) => select('link', id)", link.id)
                seconds.append(_timed(page, click))
            median, most = statistics.median(seconds[1:]), max(seconds[1:])
            rows.append((name, median, most, 1, verdict(most < 1)))
    title = f"cogentco, {len(network.demand_table):,} demands: from a click to the painted maps"
    print_table(title, ("change", "median seconds", "slowest", "target", "verdict"), rows)


_CHANGES = {"failing one more link": "Fail this link", "setting one more metric": "Metric"}


def _timed(page: Page, words: str | None) -> float:
    button = page.get_by_role("button", name=words or "Metric", exact=True).last
    if words == "Metric":
        button.click()
        page.fill(".change [name=metric]", "1000")
        button = page.get_by_role("button", name="Try it")
    button.hover()
    page.evaluate("sessionStorage.setItem('clicked', Date.now())")
    with page.expect_navigation():
        button.click() if words else page.reload()
    milliseconds = page.evaluate("painted.then((at) => at - sessionStorage.getItem('clicked'))")
    assert page.locator(".node-label span").count()
    return milliseconds / 1000
