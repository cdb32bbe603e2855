"""The schema, format stamps and the audit chain."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic import command, config
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from planner.workers.broker import open_service

from planner import migrations
from planner.service import NewerFormat, StoreUnavailable
from planner.settings import Settings
from planner.storage.database import Database
from planner.storage.tables import metadata
from planner.storage.topologies import FORMAT
from tests.services.fixtures import only_embedded
from tests.services.servers import free_port

MIGRATIONS = migrations.__path__[0]


def run_sql(service, *statements):
    with service.stores.database.writing() as sql:
        for statement in statements:
            sql.exec_driver_sql(statement)


def test_the_migrations_make_the_tables(service):
    with service.stores.database.reading() as sql:
        assert compare_metadata(MigrationContext.configure(sql), metadata) == []


@pytest.mark.parametrize(
    "revision", [each.revision for each in ScriptDirectory(MIGRATIONS).walk_revisions()][1:]
)
@only_embedded
def test_a_database_at_any_revision_is_brought_up_to_date(settings, service, revision):
    with closing(Database(settings.in_home("planner.db"), 10)) as old, old.writing() as sql:
        alembic = config.Config(attributes={"connection": sql})
        alembic.set_main_option("script_location", MIGRATIONS)
        command.upgrade(alembic, revision)
    test_the_migrations_make_the_tables(service)


def test_first_runs_may_be_concurrent(planner_commands):
    with ThreadPoolExecutor(3) as pool:
        outputs = list(pool.map(planner_commands.run, ["migrate"] * 3))
    assert all("up to date" in output.stdout for output in outputs)


def test_a_newer_database_is_refused(service):
    run_sql(service, "UPDATE store SET format = 99")
    service.close()
    with pytest.raises(NewerFormat, match="has format 99"):
        service.jobs.find()


def test_a_newer_topology_store_is_refused(service, settings, request):
    def stamp(number):
        service.close()
        if settings.neo4j_uri:
            request.getfixturevalue("cypher")("MATCH (s:PlannerStore) SET s.format = $n", n=number)
        else:
            with closing(
                sa.create_engine(f"sqlite:///{settings.home}/topologies.db").connect()
            ) as c:
                c.exec_driver_sql(f"PRAGMA user_version = {number}")

    service.migrate()
    stamp(99)
    try:
        with pytest.raises(NewerFormat, match="has format 99"):
            service.topologies.newest()
    finally:
        stamp(FORMAT)


def test_stores_that_are_down_are_named_without_their_passwords(tmp_path):
    nowhere = f"127.0.0.1:{free_port()}"
    settings = Settings(
        home=tmp_path,
        database_url=f"postgresql://me:secret@{nowhere}/planner",
        broker_url=f"redis://:secret@{nowhere}/0",
        neo4j_uri=f"bolt://{nowhere}",
        neo4j_password="secret",
        probe_seconds=60,
    )
    with closing(open_service(settings)) as service:
        faults = service.readiness()
        with pytest.raises(StoreUnavailable):
            service.jobs.find()
    assert [nowhere in fault and "secret" not in fault for fault in faults.values()] == [True] * 3


def test_the_database_refuses_to_change_the_history(service, core):
    for statement in ("UPDATE audit SET actor = 'eve'", "DELETE FROM audit"):
        with pytest.raises(sa.exc.IntegrityError, match="append-only"):
            run_sql(service, statement)
    assert service.audit.verify()["entries"] == 2


@only_embedded
@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        ("UPDATE audit SET actor = 'eve' WHERE sequence = 2", "entry 2 was altered"),
        ("UPDATE audit SET after = '{' WHERE sequence = 1", "entry 1 was altered"),
        ("DELETE FROM audit WHERE sequence = 1", "entry 1 is missing"),
        ("DELETE FROM audit WHERE sequence = 3", "the entries after 2 are missing"),
    ],
)
def test_verifying_finds_what_was_changed_behind_the_triggers(service, submit, statement, fault):
    submit()
    assert service.audit.verify()["intact"]
    run_sql(service, "DROP TRIGGER audit_no_update", "DROP TRIGGER audit_no_delete", statement)
    assert service.audit.verify()["fault"] == fault


@only_embedded
def test_a_hash_kept_elsewhere_shows_a_history_that_was_rewound(service, submit):
    submit()
    kept = service.audit.verify()["hash"]
    rewind = "UPDATE store SET audit_sequence = 0, audit_hash = ''"
    assert service.audit.verify(kept)["intact"]
    run_sql(service, "DROP TRIGGER audit_no_delete", "DELETE FROM audit", rewind)
    assert not service.audit.verify(kept)["intact"]
