"""Schemathesis tries the OpenAPI document on the running server, with all its checks."""

import re
import subprocess
import sys
from pathlib import Path

from planner.workers.runtime import Runtime

from planner.service.broker import QUEUES
from tests.services.fixtures import only_embedded


@only_embedded
def test_schemathesis_finds_no_fault(http, service, furnished, tmp_path):
    secret = service.tokens.add("ann", "the tester", "admin")["token"]
    service.tokens.add("ann", "spare", "reader")
    command = [
        *(sys.executable, "-m", "schemathesis.cli"),
        *("--config-file", Path(__file__).with_name("schemathesis.toml")),
        *("run", str(http.base_url.join("/openapi.json")), "--checks=all"),
        *("--phases=examples,fuzzing", "--max-examples=4", "--seed=1"),
        f"--header=Authorization: Bearer {secret}",
    ]
    with Runtime(service, {}):
        service.broker.attend("idle", QUEUES, 1, 600)  # else /ready is rightly 503 once jobs wait
        ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    assert int(re.search(r"Tested: (\d+)", ran.stdout)[1]) > 40
