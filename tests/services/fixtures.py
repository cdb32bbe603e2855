"""Fixtures that give a test empty stores: the embedded ones, or those on real servers."""

import json
import os
import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest

from tests.services.servers import Neo4j, PostgreSQL, Redis

ON_SERVERS = pytest.mark.xdist_group("servers")
"""Marks the tests that share the servers, so that one process starts them, once."""

only_embedded = pytest.mark.parametrize("settings", ["embedded"], indirect=True)
only_on_servers = pytest.mark.parametrize(
    "settings", [pytest.param("servers", marks=ON_SERVERS)], indirect=True
)

PLANNER = [sys.executable, "-c", "from planner.cli.app import main; main()"]
ONE_WORKER = ("--workers=1", "--what-if-workers=0")


@pytest.fixture(scope="session")
def redis_server():
    with Redis() as server:
        yield server


@pytest.fixture(scope="session")
def postgres_server():
    with PostgreSQL(fsync=False) as server:
        yield server


@pytest.fixture(scope="session")
def neo4j_server():
    if uri := os.environ.get("PLANNER_TEST_NEO4J_URI"):
        yield SimpleNamespace(uri=uri, password=os.environ.get("PLANNER_TEST_NEO4J_PASSWORD"))
    else:
        with Neo4j() as server:
            yield server


@pytest.fixture
def cypher(neo4j_server):
    """Run a statement and return its rows. The planner's data is removed after the test."""
    import neo4j

    auth = neo4j_server.password and ("neo4j", neo4j_server.password)
    quiet = {"telemetry_disabled": True, "notifications_min_severity": "OFF"}
    with neo4j.GraphDatabase.driver(neo4j_server.uri, auth=auth, **quiet) as driver:

        def run(statement, **parameters):
            return [row.values() for row in driver.execute_query(statement, parameters).records]

        if run("MATCH (t:PlannerVersion|TopologyVersion) RETURN t LIMIT 1"):
            pytest.fail("this Neo4j already holds topologies; the tests need one without")
        yield run
        ours = "any(label IN labels(n) WHERE label STARTS WITH 'Planner') AND NOT n:PlannerStore"
        run(f"MATCH (n) WHERE {ours} OR n._topology IS NOT NULL DETACH DELETE n")
        run("MATCH (s:PlannerStore) REMOVE s.installation")


@pytest.fixture
def database_url(postgres_server):
    """An empty PostgreSQL database."""
    import psycopg

    with psycopg.connect(postgres_server.url) as connection:
        connection.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
    return postgres_server.url


@pytest.fixture
def broker_url(redis_server):
    import redis

    with redis.Redis.from_url(redis_server.url) as client:
        client.flushall()
    return redis_server.url


@pytest.fixture(params=["embedded", pytest.param("servers", marks=ON_SERVERS)])
def settings(request, tmp_path):
    """Settings of empty stores. A test runs on both set-ups unless it is marked `only_...`."""
    from planner.settings import Settings

    stores = {}
    if request.param == "servers":
        request.getfixturevalue("cypher")
        neo4j = request.getfixturevalue("neo4j_server")
        stores = {"neo4j_uri": neo4j.uri, "neo4j_password": neo4j.password}
        stores |= {name: request.getfixturevalue(name) for name in ("database_url", "broker_url")}
    waits = {"retry_seconds": 0, "probe_seconds": 60}  # a busy machine is no fault
    return Settings(home=tmp_path / "home", actor="tester", **waits, **stores)


@pytest.fixture
def service(settings):
    from planner.workers.broker import open_service

    with closing(open_service(settings)) as opened:
        yield opened


@pytest.fixture
def work(service):
    """Do all queued tasks here and now, as a worker that is called for each would."""
    from planner.service.broker import QUEUES
    from planner.service.execution import execute
    from planner.storage import tasks

    def run(most=None):
        done = 0
        while done != most:
            with service.stores.database.reading() as sql:
                calls = [call for queue in QUEUES for call in tasks.unheard(sql, None, queue, -1)]
            if not calls:
                break
            execute(service, "test-worker", calls[0].job, calls[0].number)
            done += 1
        return done

    return run


class Commands:
    """Runs `planner` in processes of its own, on the test's stores."""

    def __init__(self, settings):
        self.environment = {**os.environ, **settings.to_environment()}
        self.started = []

    def start(self, *words, **variables):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [*PLANNER, *map(str, words)]
        environment = self.environment | {name: str(value) for name, value in variables.items()}
        self.started.append(subprocess.Popen(command, env=environment, **pipes))
        return self.started[-1]

    def run(self, *words, status=0):
        process = self.start(*words)
        stdout, stderr = process.communicate()
        assert (process.returncode, "Traceback" in stderr) == (status, False), stderr
        return SimpleNamespace(stdout=stdout, stderr=stderr)

    def json(self, *words, status=0):
        return json.loads(self.run(*words, "--json", status=status).stdout)


@pytest.fixture
def planner_commands(settings):
    commands = Commands(settings)
    yield commands
    for process in commands.started:
        if not process.stdout.closed:
            process.terminate()
            print(process.communicate()[1], file=sys.stderr)  # shown if the test has failed
