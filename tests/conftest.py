"""Keeps every test away from the developer's own stores, and offers empty ones instead."""

import os

import pytest

pytest_plugins = ["tests.services.fixtures"]


@pytest.fixture(scope="session", autouse=True)
def _no_real_stores(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith("PLANNER_") and not name.startswith("PLANNER_TEST_"):
                patch.delenv(name)
        patch.setenv("PLANNER_HOME", str(tmp_path_factory.mktemp("home")))
        patch.setenv("PLANNER_COMPILE_AHEAD", "false")  # else each of many workers would
        yield
