"""Asking one server for JSON. No other host is ever contacted, by redirect, link or proxy."""

import os
import re
import time
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from concurrent.futures import Future
from contextlib import contextmanager
from threading import Thread
from typing import Any
from urllib.parse import unquote, urlencode, urlsplit

import orjson
import urllib3

from planner.model.errors import InputError, unknown_name

_URL = r"https?://(\[[\da-fA-F:.]+\]|[^\s/#:]+)(:\d{1,5})?(/[^\s#]*)?"
_SECONDS = "PLANNER_SOURCE_TIMEOUT"
_USUAL_SECONDS = 60
_MOST_BYTES = 2**28
_SHOWN = 300


class Address:
    """A server's URL, and the `settings` after its question mark, which must be `known`."""

    def __init__(self, kind: str, text: str, known: Collection[str]) -> None:
        url, _, query = text.partition("?")
        if "@" in url:
            raise InputError(
                f"{kind}: a URL holds no user or password; they come from the environment"
            )
        if not re.fullmatch(_URL, url):
            raise InputError(f"{kind}: expected a URL, as {kind}:https://{kind}.example.net")
        self.kind, self.url = kind, re.sub(r"(/api(/v1)?)?/*$", "", url)
        self.settings = defaultdict[str, list[str]](list)
        for pair in filter(None, query.split("&")):
            name, _, value = map(unquote, pair.partition("="))  # a plus sign stays one
            if name not in known:
                raise self.error(
                    f"{unknown_name('setting', name, known)}; known: {', '.join(known)}"
                )
            if not value:
                raise self.error(f"{name}= has no value")
            self.settings[name].append(value)

    def __str__(self) -> str:
        return f"{self.kind}:{self.url}"

    def error(self, cause: str) -> InputError:
        return InputError(f"{self}: {cause}")

    def setting(self, name: str, usual: str = "") -> str:
        if len(values := self.settings.get(name, [usual])) > 1:
            raise self.error(f"{name}= is given twice")
        return values[0]


def secret(variable: str) -> str:
    value = os.environ.get(variable, "").strip()
    if not (value.isascii() and value.isprintable()):
        raise InputError(f"{variable} holds characters that no header can")
    return value


class Server:
    """`authorization` is the header's value, or empty; `variable` is where it comes from."""

    def __init__(self, address: Address, authorization: str, variable: str) -> None:
        self.address, self._variable = address, variable
        self._secret = authorization.partition(" ")[2]
        self._headers = {"Accept": "application/json", "Accept-Encoding": "gzip"}
        self._headers |= {"Authorization": authorization} if authorization else {}
        self._seconds = _time_limit()
        self._pool = urllib3.PoolManager(retries=False, timeout=self._seconds)

    @contextmanager
    def session(self) -> Iterator[None]:
        """Close the connections afterwards, and blame an answer of another shape on the server."""
        try:
            yield
        except InputError:
            raise
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            cause = self.shown(f"{type(error).__name__}: {error}")
            raise self.address.error(f"the answer is not as expected ({cause})") from None
        finally:
            self._pool.clear()

    def get(self, path: str, query: Mapping[str, Any] | str = "") -> Any:
        query = query if isinstance(query, str) else urlencode(query, doseq=True)
        return self._ask(path, query, None)

    def post(self, path: str, form: Mapping[str, Any]) -> Any:
        return self._ask(path, "", urlencode(form))

    def shown(self, text: object) -> str:
        """Return what a server said, fit to print, though it may echo the secret."""
        said = str(text).replace(self._secret, "***") if self._secret else str(text)
        return "".join(c if c.isprintable() else " " for c in said[:_SHOWN])

    def _ask(self, path: str, query: str, form: str | None) -> Any:
        url = f"{self.address.url}{path}{query and '?'}{query}"
        # A socket's timeout starts anew with each byte, so a thread keeps the time of the whole.
        answer = Future[tuple[int, str, bytes]]()
        Thread(target=self._fetch, args=(url, form, answer), daemon=True).start()
        try:
            status, location, body = answer.result(self._seconds)
        except (TimeoutError, urllib3.exceptions.ReadTimeoutError):
            cause = f"no whole answer within {self._seconds:g} s; {_SECONDS} sets that limit"
            raise self.address.error(f"{path}: {cause}") from None
        except (urllib3.exceptions.HTTPError, OSError) as error:
            cause = self.shown(error.__cause__ or error)
            if "CERTIFICATE_VERIFY_FAILED" in cause:
                cause += "; SSL_CERT_FILE names the authorities to trust"
            raise self.address.error(f"cannot be reached, or broke off: {cause}") from None
        if status != 200:
            raise self.address.error(f"{path}: {self._refusal(status, location, body)}")
        try:
            return orjson.loads(body)
        except orjson.JSONDecodeError:
            raise self.address.error(f"{path}: the answer is not JSON, or is cut short") from None

    def _fetch(self, url: str, form: str | None, answer: "Future[tuple[int, str, bytes]]") -> None:
        deadline, body = time.monotonic() + self._seconds, bytearray()
        kind = {"Content-Type": "application/x-www-form-urlencoded"} if form else {}
        try:
            with self._pool.urlopen(
                "POST" if form else "GET",
                url,
                body=form,
                headers=self._headers | kind,
                redirect=False,
                preload_content=False,
            ) as response:
                while chunk := response.read1(2**20, decode_content=True):
                    body += chunk
                    if time.monotonic() > deadline:
                        raise TimeoutError
                    if len(body) > _MOST_BYTES:
                        raise OSError(f"an answer has over {_MOST_BYTES:,} bytes")
                answer.set_result(
                    (response.status, response.headers.get("Location", ""), bytes(body))
                )
        except Exception as error:
            answer.set_exception(error)

    def _refusal(self, status: int, location: str, body: bytes) -> str:
        if 300 <= status < 400:
            target = self.shown(urlsplit(location)._replace(query="").geturl())
            return f"redirects to {target}, which is not followed; name the server's own URL"
        if status in (401, 403):
            advice = "check" if self._secret else "set"
            return f"access is refused (HTTP {status}); {advice} {self._variable}"
        try:
            said = orjson.loads(body)
            return f"HTTP {status}: {self.shown(said.get('error') or said.get('detail') or said)}"
        except (orjson.JSONDecodeError, AttributeError):
            return f"HTTP {status}"


def _time_limit() -> float:
    text = os.environ.get(_SECONDS) or str(_USUAL_SECONDS)
    if not re.fullmatch(r"\d{1,5}(\.\d+)?", text) or not float(text):
        raise InputError(f"{_SECONDS}: expected a number of seconds above 0")
    return float(text)
