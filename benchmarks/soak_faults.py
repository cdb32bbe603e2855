"""The blows of the soak."""

import os
import random
import subprocess
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import psutil
import redis

from benchmarks.common import PLANNER
from planner.service import Service
from tests.services.processes import celery_workers, redis_servers, solvers
from tests.services.servers import Server, empty_broker


class Faults:
    """Runs `planner worker`, and deals it and the servers each kind of blow in a seeded order."""

    def __init__(self, service: Service, servers: dict[str, Server], chance: random.Random) -> None:
        self._settings, self._servers = service.settings, servers
        self._chance = chance
        self._blows: list[Callable[[], None]] = []
        self._outages: list[threading.Thread] = []
        self.count = 0
        self._start()

    def _start(self) -> None:
        environment = os.environ | self._settings.to_environment()
        command = [PLANNER, "worker", "--workers=2"]
        with self._settings.in_home("worker.log").open("ab") as log:
            self._command = subprocess.Popen(
                command, env=environment, stderr=log, start_new_session=True
            )

    def close(self) -> None:
        self._await_outages()
        self._command.terminate()
        self._command.wait()

    def strike(self) -> None:
        """Deal one blow. One that finds nothing to hit does not count, and the next is tried."""
        self._await_outages()
        while not self._next_blow():
            time.sleep(0.1)
        self.count += 1

    def _next_blow(self) -> bool:
        if not self._blows:
            self._blows = [self._kill_solvers] * 4 + [self._kill_a_worker, self._kill_the_command]
            self._blows += [lambda: empty_broker(self._settings), self._kill_redis]
            self._blows += [lambda name=name: self._restart(name) for name in self._stores()]
            if self._servers:
                self._blows.append(self._freeze_a_server)
            self._chance.shuffle(self._blows)
        with suppress(psutil.NoSuchProcess, IndexError, redis.RedisError):  # it is down already
            self._blows.pop()()
            return True
        return False

    def _stores(self) -> list[str]:
        return [name for name in self._servers if name != "Redis"]

    def _kill_solvers(self) -> None:
        children = solvers(self._command.pid)
        children.pop().kill()  # raises if there is none
        for child in children:
            child.kill()

    def _kill_a_worker(self) -> None:
        self._chance.choice(celery_workers(self._command.pid)).kill()

    def _kill_the_command(self) -> None:
        self._command.kill()
        self._command.wait()
        self._start()

    def _kill_redis(self) -> None:
        if self._servers:
            self._restart("Redis")
        else:
            redis_servers(self._command.pid)[0].kill()

    def _restart(self, name: str) -> None:
        self._servers[name].kill()
        self._meanwhile(self._servers[name].start)

    def _freeze_a_server(self) -> None:
        server = self._chance.choice(list(self._servers.values()))

        def freeze() -> None:
            with server.frozen():
                time.sleep(2 * self._settings.lease_seconds)

        self._meanwhile(freeze)

    def _meanwhile(self, outage: Callable[[], None]) -> None:
        self._outages.append(threading.Thread(target=outage))
        self._outages[-1].start()

    def _await_outages(self) -> None:
        while self._outages:
            self._outages.pop().join()
