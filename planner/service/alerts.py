"""Sends queued alerts through Apprise. Any number of processes may do so at once.

A URL holds secrets, so a receiver is known only by its place in the setting and its scheme.
"""

import logging
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa

from planner.model.errors import InputError
from planner.service.recovery import SYSTEM
from planner.settings import Settings
from planner.storage import alerts, audit
from planner.storage.alerts import Alert
from planner.storage.stores import Stores

if TYPE_CHECKING:
    from apprise import Apprise

_log = logging.getLogger(__name__)

_SECONDS_TO_SEND = 60
_LONGEST_PAUSE_SECONDS = 600
_KEPT_SECONDS = 3 * 86_400
_SEVERITIES = {"recovered": "success", "skipped": "warning"}


class Courier:
    """`address` is where links lead, unless the settings say."""

    def __init__(self, stores: Stores, settings: Settings, address: str | None = None) -> None:
        self._stores = stores
        self._address = (settings.public_url or address or "http://127.0.0.1:8000").rstrip("/")
        urls = settings.notify_urls.get_secret_value().split() if settings.notify_urls else []
        self.receivers = dict(_receiver(place, url) for place, url in enumerate(urls, 1))

    def deliver(self, receiver: str) -> None:
        """Send one receiver what is due, in order, until it refuses."""
        while alert := self._claim(receiver):
            accepted = self.receivers[receiver].notify(
                f"{alert.body}\n{self._address}{alert.page}",
                alert.title,
                _SEVERITIES.get(alert.kind, "failure"),
                body_format="text",
            )
            with self._stores.database.writing() as sql:
                audit.lock(sql)
                if accepted:
                    alerts.remove(sql, alert)
                else:
                    pause = min(2 ** (alert.attempts - 1), _LONGEST_PAUSE_SECONDS)
                    alerts.put_off(sql, alert, pause)
                _record(sql, alert, "sent" if accepted else "refused")

    def _claim(self, receiver: str) -> Alert | None:
        database = self._stores.database
        with database.reading() as sql:
            if not any(alerts.next_due(sql, each) for each in (alerts.UNADDRESSED, receiver)):
                return None
        with database.writing() as sql:
            audit.lock(sql)
            alerts.address(sql, self.receivers)
            alert = alerts.next_due(sql, receiver)
            return alert and alerts.claim(sql, alert, _SECONDS_TO_SEND)

    def abandon_old(self) -> None:
        with self._stores.database.reading() as sql:
            old = alerts.older_than(sql, _KEPT_SECONDS)
        for alert in old:
            with self._stores.database.writing() as sql:
                audit.lock(sql)
                if alerts.remove(sql, alert) and alert.receiver != alerts.UNADDRESSED:
                    _record(sql, alert, "abandoned")


def _receiver(place: int, url: str) -> tuple[str, "Apprise"]:
    from apprise import Apprise, AppriseAsset  # slow to import

    for name in ("apprise", "urllib3"):  # they log URLs, and what the receiver answered
        logging.getLogger(name).propagate = False
        logging.getLogger(name).handlers = [logging.NullHandler()]
    # Apprise would keep its own time limit with a thread that bars our exit; sockets have theirs.
    in_this_thread: dict[str, Any] = {"async_mode": False, "service_timeout": 0}
    asset = AppriseAsset(app_id="Flow Planner", app_desc="Flow Planner", **in_this_thread)
    service = Apprise.instantiate(url, asset=asset)
    if service is None or not service.enabled:
        raise InputError(
            f"PLANNER_NOTIFY_URLS: Apprise cannot use URL number {place}; separate them by "
            "spaces, such as 'jsons://HOST/PATH mailtos://USER:PASSWORD@HOST'"
        )
    return f"{place} ({url.partition('://')[0].lower()})", Apprise(service, asset=asset)


def _record(sql: sa.Connection, alert: Alert, event: str) -> None:
    details = {"receiver": alert.receiver, "attempts": alert.attempts}
    audit.append(sql, SYSTEM, f"alert.{event}", f"alert:{alert.number}", details=details)
    if event != "sent":
        _log.warning("alert %s to receiver %s: %s", alert.number, alert.receiver, event)
