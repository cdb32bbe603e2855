"""The last release as a baseline, taken from this repository's history."""

import functools
import json
import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from benchmarks.common import MissingData

RELEASE = "cc6bc3a"

_ROOT = Path(__file__).parent.parent
_CALL = """
import json, pkgutil, sys
sys.path.append(sys.argv[1])
print(json.dumps(pkgutil.resolve_name(sys.argv[2])(*json.loads(sys.argv[3]))))
"""


@functools.cache
def release_environment() -> dict[str, str]:
    """Return the variables under which `planner` is the release."""
    folder = _ROOT / "build" / f"release-{RELEASE}"
    if not (folder / "planner").exists():
        command = ["git", "-C", str(_ROOT), "archive", RELEASE, "planner"]
        archive = subprocess.run(command, capture_output=True, check=False)
        if archive.returncode:
            raise MissingData(f"the commit {RELEASE} is not in this clone")
        folder.mkdir(parents=True, exist_ok=True)
        subprocess.run(["tar", "-x", "-C", str(folder)], input=archive.stdout, check=True)
    return {"PYTHONPATH": str(folder)}


def call_apart(function: Callable[..., Any], *arguments: object, **environment: str) -> Any:
    """Call a function of JSON values in a new process.

    To run under the release, its module may import only names that the release has.
    """
    name = f"{function.__module__}:{function.__name__}"
    command = [sys.executable, "-P", "-c", _CALL, str(_ROOT), name, json.dumps(arguments)]
    return json.loads(subprocess.check_output(command, env=os.environ | environment))
