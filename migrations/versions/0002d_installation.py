"""The installation's id, and intents that are looked at ever more rarely."""

import uuid

import sqlalchemy as sa
from alembic import op

revision = "0002d"
down_revision = "0002c"


def upgrade() -> None:
    op.add_column("store", sa.Column("installation", sa.Text(), nullable=False, server_default=""))
    op.add_column("store", sa.Column("topologies_in", sa.Text()))
    op.execute(sa.text("UPDATE store SET installation = :id").bindparams(id=uuid.uuid4().hex))
    op.add_column("intents", sa.Column("looks", sa.Integer(), nullable=False, server_default="0"))
    op.add_column("intents", sa.Column("look_at", sa.Double()))
    op.execute("UPDATE intents SET look_at = 0")
