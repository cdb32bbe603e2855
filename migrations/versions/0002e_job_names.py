"""A job may have a name."""

import sqlalchemy as sa
from alembic import op

revision = "0002e"
down_revision = "0002d"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("name", sa.Text()))
