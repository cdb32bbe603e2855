"""Rates from octet counters.

They are worked out here, from each sample and its own time. PromQL's `rate` dips at a restart, a
gap or a changed label, is empty if its window is too short, and takes a false 0 for a flood.
"""

import json
import re
from collections import defaultdict
from collections.abc import Collection
from typing import Any

import numpy as np

from planner.model.columns import Floats
from planner.sources.prometheus.question import Question
from planner.sources.web_api import Server

Labels = dict[str, str]

_POINTS_IN_A_PAGE = 1_000  # 11,000 are allowed, but timestamp() is far slower on long pages
_LONGEST_SILENCE = 2.5  # in moments; after that, a rate would be a mean over a gap
_SLOWEST_SCRAPE = 300


class Meter:
    def __init__(self, server: Server, question: Question) -> None:
        self._server, self._question = server, question
        self._port = question.names["port"]
        moments, moment = question.moments, question.moment
        self._silence = _LONGEST_SILENCE * max(moment, _SLOWEST_SCRAPE)
        earlier = moment * np.arange(np.ceil(self._silence / moment), 0, -1)
        self._points = np.concatenate([moments[0] - earlier, moments])

    def series(self) -> list[Labels]:
        """Return the labels of every counter in the range."""
        names, points = self._question.names, self._points
        span = {"start": points[0], "end": points[-1]}
        selectors = (self._selector(names[way]) for way in ("out", "in"))
        return [x for one in selectors for x in self._data("series", {"match[]": one, **span})]

    def speeds(self, router: str, ports: Collection[str]) -> dict[str, float]:
        """Return the highest speed that each port has had, in bit/s, where it is known."""
        seconds = int(self._points[-1] - self._points[0])
        selector = self._selector(self._question.names["speed"], router, ports)
        query = f"max by ({self._port}) (max_over_time({selector}[{seconds}s]))"
        found = self._data("query", {"query": query, "time": self._points[-1]})["result"]
        return {entry["metric"][self._port]: 1e6 * float(entry["value"][1]) for entry in found}

    def rates(self, way: str, router: str, ports: Collection[str]) -> dict[str, Floats]:
        """Return bit/s at each moment, or NaN, for those of the ports that count that way."""
        selector = self._selector(self._question.names[way], router, ports)
        octets, stamps = self._range(selector), self._range(f"timestamp({selector})")
        by_port = defaultdict[str, list[Any]](list)
        for labels in octets.keys() & stamps.keys():  # a new description starts a new series
            by_port[dict(labels)[self._port]].append((stamps[labels], octets[labels]))
        count = len(self._question.moments)
        return {port: self._rate(np.array(series))[-count:] for port, series in by_port.items()}

    def _rate(self, series: Floats) -> Floats:
        """`series` is by series, time stamp or value, and point."""
        newest = np.nan_to_num(series[:, 0], nan=-np.inf).argmax(axis=0)
        stamps, octets = series[newest, :, np.arange(len(newest))].T
        seen = np.flatnonzero(np.isfinite(stamps) & np.isfinite(octets))
        times, first, sample = np.unique(stamps[seen], return_index=True, return_inverse=True)
        growth, seconds = np.diff(octets[seen][first]), np.diff(times)
        # A fall is a restart, a wrap, or a false reading, which makes the next rise false too.
        is_false = (growth < 0) | (np.append(0, growth)[:-1] < 0) | (seconds > self._silence)
        rates = np.full(len(stamps), np.nan)
        rates[seen] = np.append(np.nan, np.where(is_false, np.nan, 8 * growth / seconds))[sample]
        return rates

    def _range(self, query: str) -> dict[frozenset[tuple[str, str]], Floats]:
        points, step = self._points, self._question.moment
        found = defaultdict[frozenset[tuple[str, str]], Floats](
            lambda: np.full(len(points), np.nan)
        )
        for at in range(0, len(points), _POINTS_IN_A_PAGE):
            page = points[at : at + _POINTS_IN_A_PAGE]
            form = {"query": query, "start": page[0], "end": page[-1], "step": step}
            for series in self._data("query_range", form)["result"]:
                labels = frozenset(x for x in series["metric"].items() if x[0] != "__name__")
                times, values = np.array(series["values"], dtype=np.float64).T
                found[labels][np.ceil((times - points[0]) / step).astype(int)] = values
        return found

    def _selector(self, metric: str, router: str = "", ports: Collection[str] = ()) -> str:
        matchers = []
        if router:
            label, pattern = self._question.names["router"], "|".join(map(re.escape, sorted(ports)))
            matchers = [f"{label}={_quoted(router)}", f"{self._port}=~{_quoted(pattern)}"]
        return f"{metric}{{{','.join(filter(None, [*matchers, self._question.select]))}}}"

    def _data(self, path: str, form: dict[str, Any]) -> Any:
        answer = self._server.post(f"/api/v1/{path}", form)
        if trouble := answer.get("warnings") or answer.get("error") or answer.get("isPartial"):
            cause = f"the answer may be partial: {self._server.shown(trouble)}"
            raise self._server.address.error(cause)
        return answer["data"]


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
