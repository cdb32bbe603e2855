"""Writing networks and results, in the format that the file's extension names."""

import gzip
import os
import pkgutil
import secrets
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import orjson

from planner.model.bulk import collector_paused
from planner.model.errors import InputError

if TYPE_CHECKING:  # `planner --help` lists the writers, and must not wait for numpy
    from planner.model.network import Network
    from planner.model.result import Result

# Each writer turns a document into bytes, and is imported only when it is needed.
NETWORK_WRITERS = {
    ".json": "writing.files:readable_json",
    ".yaml": "documents.yaml_files:as_yaml",
    ".yml": "documents.yaml_files:as_yaml",
    ".graphml": "graphs.graphml:as_graphml",
    ".csv": "writing.sheets:network_as_csv",
}
RESULT_WRITERS = {
    ".json": "writing.files:readable_json",
    ".csv": "writing.sheets:result_as_csv",
    ".xlsx": "writing.sheets:result_as_xlsx",
}


def write_network(network: "Network", path: str | os.PathLike[str]) -> None:
    """Write .json, .yaml, .graphml or .csv; a further .gz compresses it."""
    from planner.model.document import to_document

    with collector_paused():
        _write(to_document(network), Path(path), NETWORK_WRITERS)


def write_result(result: "Result", path: str | os.PathLike[str]) -> None:
    """Write .json, .csv or .xlsx; a further .gz compresses it."""
    with collector_paused():
        _write(result.to_document(), Path(path), RESULT_WRITERS)


def writer_for(path: Path, writers: Mapping[str, str]) -> str:
    """Name the writer of `path`; call it early to refuse a bad path before any long work."""
    extension = Path(path.name.lower().removesuffix(".gz")).suffix
    if extension not in writers:
        raise InputError(f"{path}: the name must end in one of {', '.join(writers)}")
    if not path.parent.is_dir():
        raise InputError(f"{path}: cannot be written: there is no folder {path.parent}")
    return writers[extension]


def readable_json(document: Mapping[str, Any]) -> bytes:
    """Give each entry of a list a line of its own, which suits editors, diffs and messages."""
    members = []
    for key, value in document.items():
        if isinstance(value, list) and value:
            written = b"[\n  " + b",\n  ".join(map(orjson.dumps, value)) + b"\n ]"
        else:
            written = orjson.dumps(value)
        members.append(b" " + orjson.dumps(key) + b": " + written)
    return b"{\n" + b",\n".join(members) + b"\n}\n"


def _write(document: Mapping[str, Any], path: Path, writers: Mapping[str, str]) -> None:
    content = pkgutil.resolve_name(f"planner.formats.{writer_for(path, writers)}")(document)
    if path.suffix.lower() == ".gz":
        content = gzip.compress(content, compresslevel=6, mtime=0)
    write_whole(path, content)


def write_whole(path: Path, content: bytes) -> None:
    """Replace `path` in one step, so that a failure leaves what was there before."""
    target = path.resolve()
    partial = target.with_name(f".planner-{secrets.token_hex(6)}.part")
    try:
        with partial.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        if target.is_file():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        partial.unlink(missing_ok=True)
