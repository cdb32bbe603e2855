"""Still format 2: alerts, the reasons of a breach, back-off, expiring tokens and archiving."""

import sqlalchemy as sa
from alembic import op

revision = "0002b"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("breach_reasons", sa.JSON))
    op.add_column("tasks", sa.Column("not_before", sa.Double))
    op.add_column("tokens", sa.Column("expires_at", sa.DateTime(timezone=True)))
    op.create_table("archived", sa.Column("topology", sa.Text, primary_key=True))
    op.create_table(
        "troubles",
        sa.Column("schedule", sa.Text, primary_key=True),
        sa.Column("kind", sa.Text, primary_key=True),
    )
    op.create_table(
        "alerts",
        sa.Column("number", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("receiver", sa.Text, primary_key=True),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("kind", "title", "body", "page")),
        sa.Column("attempts", sa.Integer, nullable=False),
        *(sa.Column(name, sa.Double, nullable=False) for name in ("queued_at", "due_at")),
    )
