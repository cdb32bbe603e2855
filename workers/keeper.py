"""Runs a command, and ends it with all its children once standard input closes.

Whoever starts this holds the other end of that pipe, which closes however the holder dies.
This is run as a file, and imports nothing but the standard library, so that it starts at once.
"""

import ctypes
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress

_PR_SET_PDEATHSIG = 1


def _end_with_the_keeper() -> None:
    """Even if the keeper itself is killed outright. Only Linux offers this."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def main(grace_seconds: float, command: list[str]) -> None:
    child = subprocess.Popen(
        command, stdin=subprocess.DEVNULL, start_new_session=True, preexec_fn=_end_with_the_keeper
    )

    def signal_all(number: int) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, number)

    def end_with_the_holder() -> None:
        os.read(sys.stdin.fileno(), 1)
        if grace_seconds:
            signal_all(signal.SIGTERM)
            with suppress(subprocess.TimeoutExpired):
                child.wait(grace_seconds)
        signal_all(signal.SIGKILL)

    signal.signal(signal.SIGTERM, lambda *_: signal_all(signal.SIGKILL))
    threading.Thread(target=end_with_the_holder, daemon=True).start()
    status = child.wait()
    signal_all(signal.SIGKILL)
    sys.exit(status if status >= 0 else 128 - status)


if __name__ == "__main__":
    main(float(sys.argv[1]), sys.argv[2:])
