"""What a prometheus: address asks for."""

import base64
import re
import time
from datetime import UTC, datetime

import numpy as np

from planner.model.columns import Floats
from planner.sources.web_api import Address, Server, secret

_NAMES = {
    "out": "ifHCOutOctets",
    "in": "ifHCInOctets",
    "speed": "ifHighSpeed",
    "router": "instance",
    "port": "ifName",
}
_SETTINGS = ("range", "start", "end", "step", "per_step", "select", "edge", *_NAMES)
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}
_MOMENT = 300
_MOST_MOMENTS = 200_000


class Question:
    """Rates are taken over `moment` seconds up to each of `moments`, `per_step` to a step.

    `names` has those of the metrics and labels.
    """

    def __init__(self, text: str) -> None:
        self.address = address = Address("prometheus", text, _SETTINGS)
        self.names = {key: address.setting(key, usual) for key, usual in _NAMES.items()}
        for key, name in self.names.items():
            if not re.fullmatch(r"[a-zA-Z_:][\w:]*", name, re.ASCII):
                raise address.error(f"{key}={name}: expected the name of a metric or label")
        self.select = address.setting("select").strip().removeprefix("{").removesuffix("}")
        try:
            self.edge = re.compile(address.setting("edge", "(?!)"))
        except re.error as error:
            raise address.error(f"edge= is no regular expression: {error}") from None
        if (choice := address.setting("per_step", "busiest")) not in ("busiest", "mean"):
            raise address.error(f"per_step={choice}: must be busiest or mean")
        self.takes_mean = choice == "mean"
        step = self._duration("step", "1h")
        self.moment = step if step % _MOMENT else _MOMENT
        self.per_step = step // self.moment
        self.is_recent = "end" not in address.settings
        # A whole step, so that two reads within one get the same.
        end = int(time.time()) // step * step if self.is_recent else self._time("end")
        if {"start", "range"} <= address.settings.keys():
            raise address.error("give start= or range=, not both")
        has_start = "start" in address.settings
        span = end - self._time("start") if has_start else self._duration("range", "1d")
        count = span // step * self.per_step
        if not 0 < count <= _MOST_MOMENTS:
            most = f"{_MOST_MOMENTS:,} times {self.moment} s"
            raise address.error(f"the range must hold a step of {step} s, and at most {most}")
        self.moments: Floats = end - self.moment * np.arange(count, dtype=np.float64)[::-1]

    def times(self) -> list[str]:
        """Label each step by its end."""
        ends = self.moments[self.per_step - 1 :: self.per_step]
        return [f"{datetime.fromtimestamp(end, UTC):%Y-%m-%dT%H:%M:%SZ}" for end in ends]

    def server(self) -> Server:
        token, user, password = (
            secret(f"PLANNER_PROMETHEUS_{name}") for name in ("TOKEN", "USER", "PASSWORD")
        )
        basic = user and f"Basic {base64.b64encode(f'{user}:{password}'.encode()).decode()}"
        variables = "PLANNER_PROMETHEUS_TOKEN, or _USER and _PASSWORD"
        return Server(self.address, f"Bearer {token}" if token else basic, variables)

    def _duration(self, name: str, usual: str) -> int:
        text = self.address.setting(name, usual)
        if not (found := re.fullmatch(r"([1-9]\d{0,8})([smhdw])", text)):
            raise self.address.error(f"{name}={text}: expected a duration, as 5m, 1h or 7d")
        return int(found[1]) * _SECONDS[found[2]]

    def _time(self, name: str) -> int:
        text = self.address.setting(name)
        if re.fullmatch(r"\d{9,10}", text):
            return int(text)
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            cause = f"{name}={text}: expected a time, as 2026-12-20T00:00Z"
            raise self.address.error(cause) from None
        return int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())
