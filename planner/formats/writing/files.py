"""Writing networks and results, in the format that the file's extension names."""

import os
import pkgutil
import secrets
import shutil
import zlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planner.model.bulk import collector_paused
from planner.model.errors import InputError
from planner.model.messages import Audience

if TYPE_CHECKING:  # `planner --help` lists the writers, and must not wait for numpy
    from planner.model.network import Network
    from planner.model.result import Result

_GZIP_FORMAT = 16 + zlib.MAX_WBITS
_JSON = "writing.json_blocks:readable_json"
# Each writer turns a document into bytes, and is imported only when it is needed.
NETWORK_WRITERS = {
    ".json": _JSON,
    ".yaml": "documents.yaml_files:as_yaml",
    ".yml": "documents.yaml_files:as_yaml",
    ".graphml": "graphs.graphml:as_graphml",
    ".csv": "writing.sheets:network_as_csv",
}
RESULT_WRITERS = {
    ".json": _JSON,
    ".csv": "writing.sheets:result_as_csv",
    ".xlsx": "writing.workbook:result_as_xlsx",
}


def write_network(network: "Network", path: str | os.PathLike[str]) -> None:
    """Write .json, .yaml, .graphml or .csv; a further .gz compresses it."""
    from planner.model.document import network_outline

    _write(network_outline(network), Path(path), NETWORK_WRITERS)


def write_result(
    result: "Result", path: str | os.PathLike[str], audience: Audience = "python"
) -> None:
    """Write .json, .csv or .xlsx; a further .gz compresses it."""
    from planner.model.result import result_outline

    _write(result_outline(result, audience), Path(path), RESULT_WRITERS)


def writer_for(path: Path, writers: Mapping[str, str]) -> str:
    """Name the writer of `path`; call it early to refuse a bad path before any long work."""
    extension = Path(path.name.lower().removesuffix(".gz")).suffix
    if extension not in writers:
        raise InputError(f"{path}: the name must end in one of {', '.join(writers)}")
    if not path.parent.is_dir():
        raise InputError(f"{path}: cannot be written: there is no folder {path.parent}")
    return writers[extension]


def file_blocks(outline: Mapping[str, Any], writer: str) -> Iterable[bytes]:
    """Return the content of a file, from a document whose paths or demands may be a table."""
    from planner.formats.writing.json_blocks import readable_blocks
    from planner.model.demands import DemandTable
    from planner.model.document import demand_records
    from planner.model.paths import PathTable

    if writer == _JSON:
        return readable_blocks(outline)
    document = dict(outline)
    with collector_paused():
        if isinstance(paths := document.get("paths"), PathTable):
            document["paths"] = paths.documents()
        if isinstance(demands := document.get("demands"), DemandTable):
            document["demands"] = demand_records(demands)
        return [pkgutil.resolve_name(f"planner.formats.{writer}")(document)]


def _write(outline: Mapping[str, Any], path: Path, writers: Mapping[str, str]) -> None:
    blocks = file_blocks(outline, writer_for(path, writers))
    write_whole(path, _gzipped(blocks) if path.suffix.lower() == ".gz" else blocks)


def _gzipped(blocks: Iterable[bytes]) -> Iterator[bytes]:
    packer = zlib.compressobj(wbits=_GZIP_FORMAT)
    yield from map(packer.compress, blocks)
    yield packer.flush()


def write_whole(path: Path, content: bytes | Iterable[bytes]) -> None:
    """Replace `path` in one step, so that a failure leaves what was there before."""
    target = path.resolve()
    partial = target.with_name(f".planner-{secrets.token_hex(6)}.part")
    try:
        with partial.open("xb") as stream:
            stream.writelines([content] if isinstance(content, bytes) else content)
            stream.flush()
            os.fsync(stream.fileno())
        if target.is_file():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        partial.unlink(missing_ok=True)
