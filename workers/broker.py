"""The queue: Celery on Redis."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any
from urllib.parse import parse_qsl, quote, unquote, urlencode

from planner.workers.bundled_redis import socket_url

from planner.model.errors import InputError
from planner.service import Service, StoreUnavailable
from planner.service.broker import QUEUES
from planner.settings import Settings, read_settings
from planner.storage.tasks import Call

if TYPE_CHECKING:
    import celery
    import redis

TASK = "planner.execute"

_KEY_PREFIX = "planner:"
_PATIENCE_SECONDS = 3
_SOCKET_SCHEME = "redis+socket://"
_LOGIN, _QUERY = r"://(?:(?P<login>.*?)@)??", r"(?:\?(?P<query>\w+=.*)?)?"
_HOST_AND_NUMBER = r"(?:[\w.-]*|\[[\w:.%]+\])(?::\d{1,5})?(?:/\d*/?)?"
_NETWORK_URL = re.compile(rf"(?P<scheme>rediss?){_LOGIN}(?P<place>{_HOST_AND_NUMBER}){_QUERY}")
_SOCKET_URL = re.compile(rf"(?P<scheme>redis\+socket){_LOGIN}(?P<place>/[^?]*){_QUERY}")
_WORKERS_KEY = f"{_KEY_PREFIX}workers"


def open_service(settings: Settings | None = None) -> Service:
    """Return the service on the given settings, or on those of the environment."""
    settings = settings or read_settings()
    return Service(settings, CeleryBroker(broker_url(settings)))


def broker_url(settings: Settings) -> str:
    if settings.broker_url is None:
        return socket_url(settings.home)
    url = settings.broker_url.get_secret_value()
    parts = _SOCKET_URL.fullmatch(url) or _NETWORK_URL.fullmatch(url)
    if parts is None:
        raise InputError("PLANNER_BROKER_URL must be like redis://:PASSWORD@HOST:6379/0")
    # Left as it is, a / or # would end the password, and an error would show it as the port.
    login = ":".join(quote(unquote(p), safe="") for p in (parts["login"] or "").split(":", 1))
    query = dict(parse_qsl(parts["query"] or ""))
    if parts["scheme"] == "rediss":
        # Unless it is told otherwise, Celery accepts any certificate.
        wanted = query.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
        if wanted not in ("required", "optional", "none"):
            raise InputError("PLANNER_BROKER_URL: ssl_cert_reqs is required, optional or none")
        query["ssl_cert_reqs"] = wanted
    place = f"{parts['scheme']}://{login and login + '@'}{parts['place']}"
    return f"{place}?{urlencode(query)}" if query else place


def celery_app(url: str) -> "celery.Celery":
    from celery import Celery

    app = Celery("planner", set_as_current=False, fixups=[])
    app.conf.update(
        # Unlike broker_url, these two outrank a CELERY_BROKER_URL meant for another program.
        broker_read_url=url,
        broker_write_url=url,
        broker_transport_options={
            "global_keyprefix": _KEY_PREFIX,
            "socket_connect_timeout": _PATIENCE_SECONDS,
            "socket_timeout": 10 * _PATIENCE_SECONDS,
        },
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        task_ignore_result=True,
        # A busy worker holds no call that an idle one could take. A prefetch limit would do that
        # too, but an acknowledgement that fails as Redis restarts uses up its place for ever.
        worker_disable_prefetch=True,
        worker_prefetch_multiplier=0,
        # This cancels nothing, as calls are acknowledged at once; unset, it logs a warning.
        worker_cancel_long_running_tasks_on_connection_loss=True,
        worker_enable_remote_control=False,
        worker_proc_alive_timeout=60,
        # A dead child's call takes up its place for this long, in case a result is yet to come.
        worker_lost_wait=0.1,
    )
    return app


class CeleryBroker:
    """A Broker. Its libraries load on first use, since most commands do without."""

    def __init__(self, url: str) -> None:
        self._url = url

    @cached_property
    def _app(self) -> "celery.Celery":
        app = celery_app(self._url)
        app.conf.broker_transport_options["max_retries"] = 0  # else connecting never gives up
        return app

    @cached_property
    def _redis(self) -> "redis.Redis":
        from redis import Redis

        url = self._url.replace(_SOCKET_SCHEME, "unix://").replace("virtual_host=", "db=")
        waits = {"socket_timeout": _PATIENCE_SECONDS, "socket_connect_timeout": _PATIENCE_SECONDS}
        try:
            return Redis.from_url(url, retry=None, **waits)
        except ValueError as error:
            raise InputError(f"PLANNER_BROKER_URL: {error}") from None

    def announce(self, calls: Sequence[Call]) -> None:
        self.ping()
        with _errors_translated():
            for job, number, queue in calls:
                self._app.send_task(TASK, (job, number), queue=queue, retry=False)

    def backlog(self, queue: str) -> int:
        with _errors_translated():
            return int(self._redis.llen(_KEY_PREFIX + queue))

    def attend(self, worker: str, queues: Sequence[str], processes: int, seconds: float) -> None:
        with _errors_translated():
            moment = self._clock()
            entries = {f"{queue} {processes} {worker}": moment + seconds for queue in queues}
            self._redis.zadd(_WORKERS_KEY, entries)
            self._redis.zremrangebyscore(_WORKERS_KEY, 0, moment)

    def workers(self) -> dict[str, int]:
        with _errors_translated():
            entries: Any = self._redis.zrangebyscore(_WORKERS_KEY, self._clock(), "inf")
        live = [entry.decode().split(" ", 2) for entry in entries]
        return {queue: sum(int(size) for of, size, _ in live if of == queue) for queue in QUEUES}

    def _clock(self) -> float:
        """Return the broker's time, on which all machines agree."""
        seconds, microseconds = self._redis.time()
        return seconds + microseconds / 1e6

    def ping(self) -> None:
        with _errors_translated():
            self._redis.ping()

    def close(self) -> None:
        for name in ("_app", "_redis"):
            if opened := vars(self).pop(name, None):
                opened.close()


@contextmanager
def _errors_translated() -> Iterator[None]:
    from kombu.exceptions import KombuError
    from redis import RedisError

    try:
        yield
    except (KombuError, RedisError, OSError) as error:
        raise StoreUnavailable(f"cannot use the broker: {error}") from error
