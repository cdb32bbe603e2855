"""Still format 2: sources, what they said at the last sync, and the age of a job's topology."""

import sqlalchemy as sa
from alembic import op

revision = "0002c"
down_revision = "0002b"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("freshness", sa.JSON))
    lists = ("options", "sizes", "unmatched", "warnings")
    op.create_table(
        "sources",
        sa.Column("topology", sa.Text, primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("batch", sa.Integer, nullable=False),
        sa.Column("address", sa.Text, nullable=False),
        *(sa.Column(name, sa.JSON, nullable=False) for name in lists),
        *(sa.Column(name, sa.DateTime(timezone=True)) for name in ("tried_at", "synced_at")),
        sa.Column("error", sa.Text),
    )
    op.create_table(
        "baselines",
        sa.Column("key", sa.Text, primary_key=True),
        sa.Column("topology", sa.Text, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("content", sa.JSON, nullable=False),
        *(sa.Column(name, sa.LargeBinary) for name in ("demand_part", "size_part")),
    )
