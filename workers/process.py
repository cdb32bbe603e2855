"""Child processes that cannot outlive their parent."""

import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, Any

_KEEPER = Path(__file__).with_name("keeper.py")
_STANDARD_ERROR = 2


class Process:
    """A command under a keeper. On `stop` it gets SIGTERM, and after `grace` seconds SIGKILL.

    The keeper has the file descriptor `holding` open for as long as the command runs.
    """

    def __init__(
        self,
        command: Sequence[str],
        environment: Mapping[str, str] | None = None,
        grace: float = 2,
        holding: int | None = None,
        log: IO[Any] | None = None,
    ) -> None:
        self._keeper = subprocess.Popen(
            [sys.executable, "-I", "-S", str(_KEEPER), str(grace), *command],
            stdin=subprocess.PIPE,
            stdout=log or _STANDARD_ERROR,
            stderr=log,
            env={**os.environ, **(environment or {})},
            pass_fds=() if holding is None else (holding,),
            start_new_session=True,  # Ctrl-C is for the parent, which stops things in order
        )

    @property
    def pid(self) -> int:
        return self._keeper.pid

    @property
    def alive(self) -> bool:
        return self._keeper.poll() is None

    def stop(self) -> None:
        self._keeper.communicate()
