"""The log of `serve` and `worker`: a line for each event, as text or JSON, without secrets."""

import json
import logging
import re
from contextvars import ContextVar
from datetime import UTC, datetime

from pydantic import SecretStr

from planner.model.messages import told
from planner.settings import Settings

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

_FIELDS = ("method", "path", "status", "actor", "job", "error_kind")
_TOKEN_OR_PASSWORD = re.compile(r"planner_[\w-]{43}|(?<=://)[^\s/@:]*:\S*(?=@)")
_SHORTEST_SECRET = 8  # a shorter one is likely a word, and hiding each use would give it away
_LONGEST_TEXT = 20_000


def configure(settings: Settings) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(Formatter(settings))
    logging.basicConfig(handlers=[handler], force=True)
    logging.captureWarnings(True)


class Formatter(logging.Formatter):
    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._as_json = settings.log_format == "json"
        secrets = (
            value.get_secret_value() for _, value in settings if isinstance(value, SecretStr)
        )
        words = {word for secret in secrets for word in secret.split()}
        self._secrets = sorted((w for w in words if len(w) >= _SHORTEST_SECRET), key=len)[::-1]

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "message": told(record.getMessage(), "command"),
            "request_id": request_id.get(),
            **{name: getattr(record, name, None) for name in _FIELDS},
            "traceback": self.formatException(record.exc_info) if record.exc_info else None,
        }
        shown = {key: self._hidden(value) for key, value in entry.items() if value is not None}
        if self._as_json:
            return json.dumps(shown)
        # A caller's text must not pass for a line of its own.
        message = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(shown["message"]))
        request = f" [request {shown['request_id']}]" if "request_id" in shown else ""
        traceback = f"\n{shown['traceback']}" if "traceback" in shown else ""
        return f"{shown['time']} {shown['level']} {message}{request}{traceback}"

    def _hidden(self, value: object) -> object:
        if not isinstance(value, str):
            return value
        for secret in self._secrets:
            value = value.replace(secret, "***")
        return _TOKEN_OR_PASSWORD.sub("***", value[:_LONGEST_TEXT])
