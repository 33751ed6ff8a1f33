"""Reads .ods and .xls workbooks with calamine.

It runs in a process of its own, with limits on time and memory: it lays out a whole sheet at once, and a few bytes can
describe a sheet of a billion cells.
"""

import io
import json
import subprocess
import sys
import unicodedata
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from exchange.importing.files.delimited import Record
from exchange.importing.money import NumericCell
from exchange.importing.rows import ReadError
from exchange.importing.text import clean_cell
from exchange.limits import MAX_UNPACKED_BYTES

_SECONDS = 25
_UNREADABLE = "This workbook is damaged, has a password, or is too large. Save it again as .xlsx or CSV."


@dataclass(frozen=True)
class LoadedSheet:
    rows: list[Record]

    def records(self) -> Iterator[Record]:
        return iter(self.rows)

    def has_more_rows_than(self, limit: int) -> bool:
        return len(self.rows) > limit

    def count_rows(self) -> int:
        return len(self.rows)


def is_ods_or_xls(data: bytes) -> bool:
    if data.startswith(b"PK\x03\x04"):
        with suppress(Exception), zipfile.ZipFile(io.BytesIO(data)) as archive:  # the .xlsx reader reports damage
            return "content.xml" in archive.namelist()
    return data.startswith(b"\xd0\xcf\x11\xe0")


def load_sheets(data: bytes, *, max_lines: int | None) -> dict[str, LoadedSheet]:
    """Return the visible sheets by their titles."""
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise ReadError(f"This workbook unpacks to more than {MAX_UNPACKED_BYTES // 2**20} MB. Save it as CSV.")
    script = Path(__file__).with_name("_calamine.py")
    command = [sys.executable, "-P", str(script), str(max_lines or sys.maxsize), str(MAX_UNPACKED_BYTES)]
    try:
        answer = subprocess.run(command, input=data, capture_output=True, timeout=_SECONDS, check=True)
    except subprocess.SubprocessError:
        raise ReadError(_UNREADABLE) from None
    sheets = json.loads(answer.stdout)
    if sheets is None:
        raise ReadError("This workbook has too many rows. Split it, or save one sheet as CSV.")
    return {title: LoadedSheet(list(_records(rows))) for title, rows in sheets.items()}


def _records(rows: list[tuple[int, list[str | float]]]) -> Iterator[Record]:
    for line, values in rows:
        if any(cells := list(map(_cell, values))):
            yield line, cells


def _cell(value: str | float) -> str:
    if isinstance(value, str):
        return clean_cell(unicodedata.normalize("NFC", value.replace("\0", "")))
    return NumericCell(f"{value:.15g}")
