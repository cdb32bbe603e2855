"""Reading one network from any mix of files, each recognised by its content."""

import gzip
import os
import pkgutil
import re
import zlib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from planner.formats.corrections import Correction
from planner.formats.draft import Draft
from planner.formats.limits import within_means
from planner.formats.link_state.signs import ANY_SIGN
from planner.formats.options import ReadOptions
from planner.formats.text.source import decoded, file_content, unpacked
from planner.model.bulk import collector_paused
from planner.model.columns import amended
from planner.model.errors import InputError
from planner.model.network import Network

File = str | os.PathLike[str]
Step = Callable[[Draft], None]

_SCHEMES = {
    "topohub": "graphs.topohub_data:add_topology",
}
_COMMENTS = r"(?:\s*+#[^\n]*+)*+\s*+"
# The first pattern to match the start of a text picks its reader; the rest are tables.
_TEXT_FORMATS = (
    (ANY_SIGN, "link_state.dumps:add_dump"),
    (
        r"(?i)(\s*+~.*+)*+\s*+(<(NUMBER OF|FIRST THRU|TOTAL OD) |node\s+x\s+y\s*;)",
        "research.tntp:add_tntp",
    ),
    (
        r'(?i)(\s*+(//.*+|#.*+|/\*(?s:.*?)\*/))*+\s*+(strict\s+)?(di)?graph(\s+\w+|\s*"[^"]*")?\s*\{',
        "unread:refuse_dot",
    ),
    (r"(?i)(\s*+(%|\*network).*+)*+\s*+\*vertices\s+\d", "unread:refuse_pajek"),
    (rf"{_COMMENTS}[^\s{{,;]++ [^\s{{,;]++ \{{['}}]", "graphs.edge_list:add_edge_list"),
    (r"\s*<[?!a-zA-Z]", "xml_files:add_xml"),
    (r"(\s*+//.*+)*+\s*+(\{|\[\s*[\[{\]])", "documents.json_files:add_json"),
    (
        rf"\s*\?SNDlib|{_COMMENTS}(META|NODES|LINKS|DEMANDS)\s*\(",
        "research.sndlib_native:add_sndlib",
    ),
    (rf"{_COMMENTS}(NODES|DEMANDS)[ \t]+\d+\s+label\s", "research.repetita:add_repetita"),
    (r'[\s"]*(INTERFACES|NODES|DEMANDS)_TABLE\b', "research.pyntm:add_model"),
    (r"(?:\s*+c\b[^\n]*+)*+\s*+p[ \t]+[a-z]+[ \t]+\d", "research.dimacs:add_dimacs"),
    (rf'(?:{_COMMENTS}\w++\s++(?:"[^"]*+"|[\d.]++))*+{_COMMENTS}graph\s*\[', "graphs.gml:add_gml"),
    (
        r"""(?msi).*?^( *["']?(nodes|links|edges|demands|tunnels|lsps)["']? *:\s*[-\[#&]|"""
        r"network:\s*\n )",
        "documents.yaml_files:add_yaml",
    ),
)
_START = 2**16
WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_demands(network: Network, *files: File, **options: Any) -> Network:
    """Return `network` with the demands of demand-only files in place of its own."""
    return network_of([partial(add_file, file) for file in files], options, network)


def read_uploads(
    uploads: Iterable[tuple[str, bytes]],
    topology: Network | None = None,
    *,
    corrections: Mapping[str, Correction] | None = None,
    **options: Any,
) -> Network:
    """As `planner.read`, or with a `topology` as `read_demands`, from (file name, content) pairs.

    Names serve messages only: no file, package or server is ever opened.
    """
    return network_of(upload_steps(uploads, corrections), options, topology)


def upload_steps(
    uploads: Iterable[tuple[str, bytes]], corrections: Mapping[str, Correction] | None
) -> list[Step]:
    def add(name: str, content: bytes, draft: Draft) -> None:
        draft.corrections = corrections or {}
        _add_content(name, content, draft)

    return [partial(add, name, content) for name, content in uploads]


def network_of(
    steps: list[Step], options: dict[str, Any], topology: Network | None = None
) -> Network:
    if not steps:
        raise InputError("no file to read")
    with collector_paused(), within_means():
        network = _built(steps, ReadOptions.parse(options), topology)
        if topology is None:
            return network
        notes = {"warnings": network.warnings, "account": network.account}
        return amended(topology, demands=network.demand_table, **notes)


def _built(steps: list[Step], options: ReadOptions, topology: Network | None) -> Network:
    draft = Draft(options)
    if topology is not None:
        draft.start_from(topology)
    run_steps(draft, steps)
    return draft.finish()


def run_steps(draft: Draft, steps: list[Step]) -> None:
    unreadable: list[str] = []
    for step in steps:
        try:
            draft.begin_part()
            step(draft)
        except InputError as error:
            unreadable += error.faults
    unreadable = unreadable or draft.unknown_sheets()
    if unreadable:  # going on would blame the other files for what these lack
        raise InputError(*draft.faults, *unreadable)


def is_link_state(file: File) -> bool:
    """Say by its start whether a file holds routers' dumps. A pipe cannot be looked at."""
    with suppress(OSError, EOFError, ValueError, zlib.error):
        if Path(file).is_file():
            with Path(file).open("rb") as plain:
                is_packed = plain.peek(2).startswith(b"\x1f\x8b")
                start = (gzip.GzipFile(fileobj=plain) if is_packed else plain).read(_START)
            encoding = "utf-16" if start[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
            return _reader_of(start.decode(encoding, "ignore")).startswith("link_state")
    return False


def is_frame(given: object) -> bool:
    """A series counts if it has several keys, as after `groupby(["source", "target"])`."""
    return hasattr(given, "itertuples") or getattr(getattr(given, "index", ()), "nlevels", 1) > 1


def as_file(given: Any, name: str) -> File:
    """Let a pandas frame stand in for a file of that name."""
    if is_frame(given):
        return pkgutil.resolve_name("planner.formats.tables.frames:Frame")(f"<{name}>", given)
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"expected a file's name or a pandas frame, not {type(given).__name__}")
    return given


def add_file(file: File, draft: Draft) -> None:
    scheme, colon, address = file.partition(":") if isinstance(file, str) else ("", "", "")
    if colon and scheme in _SCHEMES:
        _reader(_SCHEMES[scheme])(draft, address)
    elif hasattr(file, "add_to"):
        file.add_to(draft)
    else:
        _add_content(os.fspath(file), file_content(file), draft)


def _add_content(name: str, content: bytes, draft: Draft) -> None:
    content = unpacked(name, content)
    if content.startswith(WORKBOOK_STARTS):
        _reader("tables.workbooks:add_workbook")(draft, name, content)
        return
    text = decoded(name, content, draft.options.encoding, draft.warnings)
    if not text or text.isspace():
        raise InputError(f"{name}: the file is empty")
    _reader(_reader_of(text))(draft, name, text)


def _reader_of(text: str) -> str:
    start = text[:_START].replace("\r", "\n")
    matching = (reader for pattern, reader in _TEXT_FORMATS if re.match(pattern, start))
    return next(matching, "tables.delimited:add_delimited")


def _reader(name: str) -> Callable[..., None]:
    """Import a reader, and the libraries that it needs, only once a file calls for it."""
    return pkgutil.resolve_name(f"planner.formats.{name}")
