"""Brings a database to this release's schema, and refuses a later one."""

from pathlib import Path

import sqlalchemy as sa

from planner import migrations
from planner.storage.database import Database
from planner.storage.errors import require_format
from planner.storage.tables import store

FORMAT = 2
"""The first migration after a release raises this by one, and writes it to the table `store`."""

_MIGRATION_LOCK = 0x666C6F77


def ensure_schema(database: Database) -> None:
    """Migrate if need be. Any number of processes may do this at once."""
    with database.reading() as sql:
        found, revision = 0, None
        if sa.inspect(sql).has_table("store"):
            found = sql.scalar(sa.select(store.c.format)) or 0
            revision = sql.scalar(sa.text("SELECT version_num FROM alembic_version"))
    require_format(f"the database {database.name}", found, FORMAT)
    if found < FORMAT or revision in _revisions()[:-1]:
        _migrate(database)


def _revisions() -> list[str]:
    """A format may take several. Each begins the name of its file, and they sort in order."""
    files = Path(migrations.__path__[0], "versions").glob("[0-9]*.py")
    return sorted(file.name.partition("_")[0] for file in files)


def _migrate(database: Database) -> None:
    from alembic import command, config  # slow to import, and rarely needed

    with database.writing(patient=True) as sql:
        if sql.dialect.name == "postgresql":
            sql.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        settings = config.Config(attributes={"connection": sql})
        settings.set_main_option("script_location", migrations.__path__[0].replace("%", "%%"))
        command.upgrade(settings, "head")
