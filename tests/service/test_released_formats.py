"""Stores that earlier releases wrote still open whole. Never remake one to get these to pass."""

import gzip
import json
from pathlib import Path

import psycopg
import pytest
from typer.testing import CliRunner

from planner.cli.app import app

STORES = Path(__file__).parent.parent / "data" / "stores"


def unpacked(number, name):
    return gzip.decompress((STORES / f"format-{number}" / f"{name}.gz").read_bytes())


def load_graph(cypher, dump):
    cypher("MATCH (s:PlannerStore) DELETE s")
    create = "CREATE (n:{}) SET n = $fields RETURN elementId(n)"
    ids = [cypher(create.format(label), fields=fields)[0][0] for label, fields in dump["nodes"]]
    ends = "MATCH (a), (b) WHERE elementId(a) = $a AND elementId(b) = $b"
    for a, b, kind, fields in dump["relationships"]:
        statement = f"{ends} CREATE (a)-[l:{kind}]->(b) SET l = $fields"
        cypher(statement, a=ids[a], b=ids[b], fields=fields)


def as_far_as(found, recorded):
    """Leave out the fields that were added since."""
    if isinstance(found, dict) and isinstance(recorded, dict):
        return {key: as_far_as(found[key], recorded[key]) for key in found if key in recorded}
    if isinstance(found, list) and isinstance(recorded, list) and len(found) == len(recorded):
        return list(map(as_far_as, found, recorded))
    return found


@pytest.mark.parametrize("number", sorted(int(f.name[7:]) for f in STORES.glob("format-*")))
def test_a_released_store_answers_as_it_did_and_takes_new_work(
    number, settings, service, work, request
):
    if settings.neo4j_uri:
        service.stores.topologies.ping()  # makes the indexes, which the dump lacks
        service.close()
        load_graph(request.getfixturevalue("cypher"), json.loads(unpacked(number, "neo4j.json")))
        with psycopg.connect(settings.database_url.get_secret_value()) as connection:
            connection.execute(unpacked(number, "postgresql.sql"))
    else:
        for name in ("planner.db", "topologies.db"):
            settings.in_home(name).write_bytes(unpacked(number, name))

    answers = json.loads(unpacked(number, "answers.json"))
    for asked, recorded in answers.items():
        ran = CliRunner().invoke(app, [*asked.split(), "--json"], env=settings.to_environment())
        assert ran.exit_code == 0, (asked, ran.exception)
        assert as_far_as(json.loads(ran.stdout), recorded) == recorded, asked

    assert work() == 1  # the job that was left in the queue
    assert service.jobs.get(answers["jobs"][0]["id"])["result"]["verified"]
    change = {"op": "remove_link", "link": "fra-par"}
    assert service.topologies.edit("bob", "core", [change])["version"] == 4
    assert service.audit.verify(answers["audit --verify"]["hash"])["intact"]
