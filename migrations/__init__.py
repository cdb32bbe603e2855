"""Alembic migrations of the SQL schema; planner.storage.schema runs them."""
