"""Sources on the command line, over HTTP and on the network's page."""

from tests.api.serving import served
from tests.services.fixtures import only_embedded

pytestmark = only_embedded

LINKS = "source,target,capacity\na,b,10\nb,c,10\n"


def test_the_command_line(live, planner_commands):
    live.write("links.csv", LINKS)
    path = live.folder / "links.csv"
    planner_commands.run("source", "add", "net", path, "--unit", "Gbit/s")
    synced = planner_commands.json("sync", "net")
    assert (synced["topology"], synced["version"], synced["changed"]) == ("net", 1, True)
    live.write("links.csv", LINKS + "a,c,10\n")
    ends = ("--source", "a", "--target", "c", "--size", "1")
    assert planner_commands.json("submit", "ecmp", "net", *ends, "--fresh")["version"] == 2
    live.write("links.csv", LINKS[:30])
    assert "--force" in planner_commands.run("sync", "net", status=2).stderr
    assert "--force" in planner_commands.json("source", "list")[0]["error"]


def test_http_lists_and_syncs_and_the_page_shows_the_error(live, service):
    live.follow(links=LINKS, traffic="source,target,size\na,c,1\n")
    with served(service) as http:
        assert http.post("/api/v1/topologies/net/sync").json()["changed"]
        live.write("links.csv", LINKS + "a,c,<b>\n")
        assert http.post("/api/v1/topologies/net/sync").status_code == 422
        links, traffic = http.get("/api/v1/topologies/net/sources").json()["items"]
        assert "line 4" in links["error"] and links["age_seconds"] > 0 and not traffic["error"]
        page = http.get("/topologies/net").text
        assert "Sync now" in page and "&lt;b&gt;" in page
        live.write("links.csv", LINKS + "a,c,5\n")
        job = http.post("/api/v1/jobs", json={"problem": "ecmp", "topology": "net", "fresh": True})
        assert (job.json()["version"], job.json()["freshness"]["error"]) == (2, None)
        assert http.post("/api/v1/topologies/net/sources", json={}).status_code == 405
        assert http.get("/api/v1/topologies/nit/sources").status_code == 404
