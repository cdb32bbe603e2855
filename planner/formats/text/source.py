"""From a file to its bytes and its text: the one place that unpacks and decodes."""

import codecs
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from planner.formats.limits import (
    MOST_BYTES,
    MOST_VALUES,
    SMALL_BYTES,
    require_at_most,
    require_modest_expansion,
)
from planner.model.errors import InputError
from planner.model.messages import option

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_UTF8 = re.compile("[\udc80-\udcff]+")
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)")


class Line(NamedTuple):
    """A place in a file, for messages."""

    file: str
    number: int

    def __str__(self) -> str:
        return f"{self.file}, line {self.number}"


def file_content(path: str | os.PathLike[str]) -> bytes:
    try:
        with Path(path).open("rb") as stream:
            require_at_most(os.fstat(stream.fileno()).st_size, MOST_BYTES, "bytes", path)
            chunks: list[bytes] = []
            while chunk := stream.read(SMALL_BYTES):  # a pipe has no size to ask for
                chunks.append(chunk)
                require_at_most(sum(map(len, chunks)), MOST_BYTES, "bytes", path)
            return b"".join(chunks)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None


def unpacked(name: str, content: bytes) -> bytes:
    """Undo gzip, if any. Large content is measured before any of it is kept."""
    require_at_most(len(content), MOST_BYTES, "bytes", name)
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
            start = stream.read(SMALL_BYTES)
            if len(start) < SMALL_BYTES:
                return start
            while stream.read(SMALL_BYTES):
                require_modest_expansion(stream.tell(), len(content), name)
            stream.seek(0)
            return stream.read()
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name}: the gzip data is damaged: {error}") from None


def decoded(name: str, content: bytes, encoding: str | None, warnings: list[str]) -> str:
    """Return the text, by its own mark or declaration, else `encoding`, else UTF-8 or cp1252."""
    if len(content) > MOST_VALUES:
        separators = sum(content.count(mark) for mark in b",;\t\n\r|[{<")
        require_at_most(separators, MOST_VALUES, "values", name)
    codec = _own_encoding(content) or encoding
    try:
        text = content.decode(codec) if codec else _utf8_or_western(name, content, warnings)
    except LookupError:
        raise InputError(f"{name}: unknown encoding {codec!r}") from None
    except UnicodeError:
        cause = f"this is not {codec or 'UTF-8 or cp1252'} text"
        raise InputError(f"{name}: {cause}; name its code page with {option('encoding')}") from None
    if "\0" in text:
        line = Line(name, text.count("\n", 0, text.index("\0")) + 1)
        raise InputError(f"{line}: holds a NUL byte, so it is not text in a known format")
    return text.lstrip("\ufeff")


def numbered_lines(name: str, text: str) -> Iterator[tuple[str, Line]]:
    """Yield the lines that are not blank, trimmed, each with its place."""
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        if trimmed := line.strip():
            yield trimmed, Line(name, number)


def numbered_tokens(name: str, text: str, token: re.Pattern[str]) -> Iterator[tuple[str, Line]]:
    """Yield each match of `token` with its place, but for comments, which begin with #."""
    text = re.sub(r"\r\n?", "\n", text)
    where, counted_to = Line(name, 1), 0
    for match in token.finditer(text):
        if passed := text.count("\n", counted_to, match.start()):
            where = Line(name, where.number + passed)
        counted_to = match.start()
        if match[0][0] != "#":
            yield match[0], where


def _own_encoding(content: bytes) -> str | None:
    for mark, codec in _MARKS:
        if content.startswith(mark):
            return codec
    even, odd = content[0:200:2].count(0), content[1:200:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + 2:
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _XML_ENCODING.match(content)
    # Tools that convert a file often leave a Unicode declaration standing.
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None


def _utf8_or_western(name: str, content: bytes, warnings: list[str]) -> str:
    """Take as cp1252 just those bytes that are no UTF-8, since edits can leave a mix."""
    try:
        return content.decode()
    except UnicodeDecodeError as error:
        escaped = content.decode(errors="surrogateescape")
        text = _NOT_UTF8.sub(
            lambda run: run[0].encode(errors="surrogateescape").decode("cp1252"), escaped
        )
        line = Line(name, content.count(b"\n", 0, error.start) + 1)
        at = len(content[: error.start].decode())
        sample = text[max(at - 10, text.rfind("\n", 0, at) + 1) : at + 10].splitlines()[0]
        warnings.append(
            f"{line}: not UTF-8, so read as cp1252: {sample!r}; if wrong, give {option('encoding')}"
        )
        return text
