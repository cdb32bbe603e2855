"""Workbooks: each sheet that counts is a table."""

import io
import pkgutil
from zipfile import ZipFile

from planner.formats import limits
from planner.formats.draft import Draft
from planner.formats.tables.workbooks.selection import add_sheets
from planner.formats.tables.workbooks.sheet import Sheet
from planner.model.errors import InputError


def add_workbook(draft: Draft, name: str, content: bytes) -> None:
    if sheets := sheets_in(draft, name, content):
        add_sheets(draft, name, sheets)


def sheets_in(draft: Draft, name: str, content: bytes) -> list[Sheet]:
    form = "xlsx" if content.startswith(b"PK") else "xls"
    try:
        if form == "xlsx" and "content.xml" in _checked_members(name, content):
            form = "ods"
        read_sheets = pkgutil.resolve_name(f"{__name__}.{form}:read_sheets")
        return read_sheets(name, content, draft.wants_sheet)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the libraries pass on whatever their lower layers raise
        cause = str(error).partition("\n")[0]
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise InputError(
                f"{name}: the workbook is encrypted; save it without a password"
            ) from None
        raise InputError(f"{name}: not a readable .{form} workbook: {cause}") from None


def _checked_members(name: str, content: bytes) -> list[str]:
    with ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        limits.require_modest_expansion(size, len(content), name)
        for member in archive.namelist():
            if member.endswith((".xml", ".rels")) and b"<!DOCTYPE" in archive.read(member):
                raise InputError(f"{name}: XML entities are not read")
        return archive.namelist()
