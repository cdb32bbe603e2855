"""Records what this release stores: `python -m tests.data.stores.make`, once for each format.

The commands run on real servers. The new folder gets a dump of each, a backup (which is the
embedded form), and what the commands answered. Every later release must still open all three.
"""

import gzip
import json
import os
import socket
import subprocess
import tempfile
from pathlib import Path

import neo4j
from typer.testing import CliRunner

from planner.cli.app import app
from planner.settings import Settings
from planner.storage.schema import FORMAT
from tests.services.fixtures import PLANNER
from tests.services.receiver import SECRET, receiver
from tests.services.servers import Neo4j, PostgreSQL, Redis, eventually

SAMPLES = Path(__file__).parent.parent / "samples"
ONE_DEMAND = "--source Zurich --target Amsterdam --size 150"
JOBS = [
    "ecmp core",
    "splittable core --traffic default --traffic peak --threshold 0.1",
    "splittable core@1 --fail-link fra-par",
    "splittable core --where id=Paris --where id=Frankfurt",
    "unsplittable core",
    f"mix core {ONE_DEMAND}",
    "k-splittable core --k 2",
    f"quickest core --k 2 {ONE_DEMAND}",
    "multiroute core",
    "multiroute-cut core",
    "one-flow core --path-cap 80",
    "failures core",
    "upgrade core --max-utilisation 0.5",
]
CHANGES = [
    {"op": "set_capacity", "link": "fra-par", "capacity": 60},
    {"op": "add_node", "node": {"id": "Genève", "region": "ch"}},
    {"op": "add_link", "link": {"source": "Genève", "target": "Paris", "capacity": None}},
    {"op": "scale_demands", "factor": 1.5, "source": "Paris"},
]
SOURCE = Path("/tmp/flow-planner-sample.csv")  # its path is stored
LINKS = "id,source,target,capacity\nab,a,b,10\nbc,b,c,10\nca,c,a,10\n"
# Workers are named after their host, which is not to be recorded.
ON_ANOTHER_HOST = ["unshare", "-ru", "sh", "-c", 'hostname example && exec "$@"', "sh"]


class Commands:
    """Runs `planner` in this process, which is quicker by far."""

    def __init__(self, settings):
        self.environment = os.environ | settings.to_environment()

    def run(self, *words):
        ran = CliRunner().invoke(app, list(map(str, words)), env=self.environment)
        assert ran.exit_code == 0, (words, ran.exception)
        return ran.stdout

    def json(self, *words):
        return json.loads(self.run(*words, "--json"))


def fill(cli, scratch):
    (scratch / "changes.json").write_text(json.dumps(CHANGES))
    cli.run("import", SAMPLES / "links-with-modules.csv", SAMPLES / "demands.csv", "--name=core")
    cli.run("edit", "core", "--changes", scratch / "changes.json")
    cli.run("traffic", "import", "core", SAMPLES / "demands.csv", "--name=peak")
    cli.run("token", "add", "robot", "--role=reader")
    cli.run("token", "add", "former")
    cli.run("token", "revoke", "former")
    cli.run("schedule", "add", "nightly", "ecmp", "core", "--cron=0 2 * * *")
    cli.run("schedule", "pause", "nightly")
    for job in ("ecmp core", *JOBS, "unsplittable core --method dgg", "ecmp core"):
        last = cli.json("submit", *job.split())["id"]
    cli.run("cancel", last)
    fill_live(cli, scratch)
    work(cli)
    cli.run("apply", 1 + len(JOBS))
    cli.run("prune", "--before", cli.json("show", 2)["submitted_at"])
    return int(cli.json("submit", "splittable", "core")["id"])


def fill_live(cli, scratch):
    """A topology with a source, an edit, and a series on which a schedule breaches."""
    SOURCE.write_text(LINKS)
    cli.run("source", "add", "live", SOURCE)
    cli.run("sync", "live")
    (scratch / "edit.json").write_text('[{"op": "set_capacity", "link": "bc", "capacity": 7}]')
    cli.run("edit", "live", "--changes", scratch / "edit.json")
    for day in (1, 2):
        rows = [f"2026-03-0{day} {hour}:00,a,b,{day + hour / 4}" for hour in (10, 11)]
        (scratch / "day.csv").write_text("\n".join(["time,source,target,size", *rows]))
        cli.run("traffic", "import", "live", scratch / "day.csv", "--name=week", "--append")
    cli.run("submit", "ecmp", "live", "--traffic=week", "--fresh", "--name=Busy hour")
    cli.run("import", SOURCE, "--name=retired")
    cli.run("archive", "retired")
    cli.run("token", "add", "guest", "--expires=2999-01-01")


def work(cli):
    """Do the jobs, and leave an alert that its receiver has refused."""
    watch = ("ecmp", "live", "--traffic=week", "--threshold=0.4", "--cron=* * * * *")
    cli.run("schedule", "add", "watch", *watch)
    command = [*ON_ANOTHER_HOST, *PLANNER, "worker", "--workers=1"]
    with receiver(refusals=1000) as hook:
        environment = cli.environment | {"PLANNER_NOTIFY_URLS": hook.url}
        with subprocess.Popen(command, env=environment) as worker:
            try:
                eventually(lambda: cli.json("jobs", "--schedule=watch"), seconds=600)
                cli.run("schedule", "pause", "watch")
                eventually(lambda: all(job["finished_at"] for job in cli.json("jobs")), 600)
                eventually(lambda: cli.json("audit", "--action=alert.refused"))
            finally:
                worker.terminate()
    SOURCE.unlink()


def questions(jobs):
    yield from ("topologies", "topologies core", "diff core@1 core@3", "traffic list core")
    yield from (f"export core@{version}" for version in (1, 2, 3))
    yield from ("export core --traffic peak", "export core --where capacity=100")
    yield from ("jobs", *(f"show {job}" for job in range(1, jobs + 1)))
    yield from ("routes 3 --link zrh-fra", "routes 3 --demand d1", "loads 3", "compare 3 4")
    yield from ("history core zrh-fra", "schedule list", "token list", "audit", "audit --verify")
    yield from ("export live --traffic week", "traffic list live", "topologies --archived")


def dump_graph(uri):
    with neo4j.GraphDatabase.driver(uri, telemetry_disabled=True) as driver:

        def rows(query):
            return [record.values() for record in driver.execute_query(query).records]

        nodes = rows("MATCH (n) RETURN elementId(n), labels(n), properties(n)")
        links = rows("MATCH (a)-[l]->(b) RETURN elementId(a), elementId(b), type(l), properties(l)")
        schema = rows("SHOW CONSTRAINTS YIELD createStatement") + rows(
            "SHOW RANGE INDEXES YIELD createStatement, owningConstraint"
            " WHERE owningConstraint IS NULL RETURN createStatement"
        )
    place = {node[0]: at for at, node in enumerate(nodes)}
    return {
        "schema": [statement for (statement,) in schema],
        "nodes": [[":".join(labels), fields] for _, labels, fields in nodes],
        "relationships": [[place[a], place[b], *rest] for a, b, *rest in links],
    }


def dump_tables(server):
    command = [server.programs / "pg_dump", "--inserts", "--no-owner", "--no-acl", server.url]
    lines = subprocess.run(command, check=True, capture_output=True).stdout.splitlines(True)
    return b"".join(line for line in lines if not line.startswith((b"--", b"\\")))


def main():
    folder = Path(__file__).with_name(f"format-{FORMAT}")
    with (
        tempfile.TemporaryDirectory() as name,
        Neo4j() as graph,
        PostgreSQL() as tables,
        Redis() as broker,
    ):
        scratch = Path(name)
        stores = {"neo4j_uri": graph.uri, "database_url": tables.url, "broker_url": broker.url}
        cli = Commands(Settings(home=scratch / "home", actor="ann", **stores))
        answers = {asked: cli.json(*asked.split()) for asked in questions(fill(cli, scratch))}
        cli.run("backup", scratch / "backup")
        files = {file.name: file.read_bytes() for file in (scratch / "backup").iterdir()}
        files["answers.json"] = json.dumps(answers).encode()
        files["neo4j.json"] = json.dumps(dump_graph(graph.uri)).encode()
        files["postgresql.sql"] = dump_tables(tables)
    folder.mkdir()  # fails rather than replace a released one
    for name, content in files.items():
        for private in (f"@{socket.gethostname()}", str(scratch), str(Path.cwd()), SECRET):
            assert private.encode() not in content, f"{name} holds {private}"
        (folder / f"{name}.gz").write_bytes(gzip.compress(content, mtime=0))


if __name__ == "__main__":
    main()
