"""Reads .xlsx workbooks with openpyxl, and .ods and .xls with calamine.

They run in a process of their own, with limits on time and memory, because a few bytes can describe a billion cells
and neither library bounds its work.
"""

import io
import json
import re
import subprocess
import sys
import unicodedata
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from typing import Any

from exchange.importing.files import _workbook_process
from exchange.importing.files.delimited import Record
from exchange.importing.money import NumericCell, currency_named
from exchange.importing.rows import ReadError
from exchange.importing.text import clean_cell
from exchange.limits import MAX_UNPACKED_BYTES

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_SECONDS = 25
_MORE_SECONDS_FOR_EACH_MB = 40  # of an .xlsx file. openpyxl needs about 5 on a quick machine.
# A spreadsheet program packs an .xlsx file about tenfold. One that is packed far tighter is a bomb, unless it is small.
_MAX_PACKING = 100
_SMALL_BYTES = 16 * 2**20
_TOO_LARGE = "This workbook is too large to read. Split it, or save one sheet as CSV."
_TOO_MANY_ROWS = "This workbook has too many rows. Split it, or save one sheet as CSV."
_UNREADABLE = "This workbook is damaged, has a password, or is too large. Save it again as .xlsx or CSV."
_ROW_END = re.compile(rb"</(?:[\w.-]+:)?row\s*>")
_VALUE_END = re.compile(rb"</(?<!></)(?:[\w.-]+:)?[vt]\s*>")
_FORMULA_WITHOUT_RESULT = re.compile(rb"</(?:\w+:)?f>(?!\s*<(?:\w+:)?v>[^<])")
_FORMAT_CURRENCY = re.compile(r'\[\$([^\]-]*)[^\]]*\]|"([^"]*)"|([$£¥€])')


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


class Workbook:
    """A workbook file. Making one refuses, without parsing any XML, a file that is plainly over the limits."""

    def __init__(self, data: bytes, *, max_lines: int | None) -> None:
        self._data = data
        self._max_lines = max_lines or sys.maxsize
        parts = _unpack(data) if data.startswith(_ZIP) else {}
        self.is_xlsx = data.startswith(_ZIP) and "content.xml" not in parts
        self._documents = [content for name, content in parts.items() if self.is_xlsx and name.endswith(".xml")]
        if self._has_more_row_tags_than(self._max_lines):
            raise ReadError(_TOO_MANY_ROWS)
        if sum(map(len, self._documents)) > max(_SMALL_BYTES, _MAX_PACKING * len(data)):
            raise ReadError(_TOO_LARGE)

    def surely_has_more_rows_than(self, limit: int) -> bool:
        """Say quickly whether a sheet has values in more rows than this. Only an .xlsx file can tell."""
        return self._has_more_row_tags_than(limit) and max(map(_count_filled_rows, self._documents)) > limit

    def read_sheets(self, *, first: int | None = None) -> dict[str, list[Record]]:
        """Return the records of each visible sheet that has any, by its title. `first` keeps to that many of each."""
        sheets: dict[str, list[Record]] = {}
        records: list[Record] = []
        for printed in map(json.loads, io.BytesIO(self._run(first))):
            if isinstance(printed, str):
                records = sheets[printed] = []
            elif any(cells := list(map(_cell, printed[1]))):
                records.append((printed[0], cells))
        if not sheets:
            raise ReadError(_UNREADABLE)
        return {title: records for title, records in sheets.items() if records}

    def _has_more_row_tags_than(self, limit: int) -> bool:
        # The word is in each row's start tag and end tag. Counting it spares an ordinary workbook the slower search.
        if sum(content.count(b"row") for content in self._documents) <= 2 * limit:
            return False
        rows = (row for content in self._documents for row in _ROW_END.finditer(content))
        return any(islice(rows, limit, None))

    def _run(self, first: int | None) -> bytes:
        task = {
            "is_xlsx": self.is_xlsx,
            "with_formulas": any(map(_FORMULA_WITHOUT_RESULT.search, self._documents)),
            "first": first,
            "max_rows": self._max_lines,
            "max_bytes": MAX_UNPACKED_BYTES,
        }
        command = [sys.executable, "-P", "-X", "utf8", _workbook_process.__file__, json.dumps(task)]
        seconds = _SECONDS + (_MORE_SECONDS_FOR_EACH_MB * len(self._data) / 2**20 if self.is_xlsx else 0)
        try:
            done = subprocess.run(
                command, input=self._data, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, timeout=seconds
            )
        except subprocess.TimeoutExpired:
            raise ReadError(_TOO_LARGE) from None
        if done.returncode == _workbook_process.TOO_MANY_ROWS:
            raise ReadError(_TOO_MANY_ROWS)
        # calamine aborts when it runs out of memory, which shows as a signal.
        if done.returncode == _workbook_process.TOO_LARGE or done.returncode < 0:
            raise ReadError(_TOO_LARGE)
        if done.returncode:
            raise ReadError(_UNREADABLE)
        return done.stdout


def _unpack(data: bytes) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) <= MAX_UNPACKED_BYTES:
                return dict(_parts(archive))
    except Exception as error:  # Damage surfaces from zipfile and zlib as almost any type.
        raise ReadError("This file is damaged, or is not an .xlsx workbook. Save it again as .xlsx or CSV.") from error
    raise ReadError(f"This workbook unpacks to more than {MAX_UNPACKED_BYTES // 2**20} MB. Save it as CSV.")


def _parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, bytes]]:
    for part in archive.infolist():
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile(part.filename)
        # Read with a bound, so that a part that understates its size fails its checksum instead of filling memory.
        with archive.open(part) as stream:
            yield part.filename.lower(), stream.read(part.file_size + 1)


def _count_filled_rows(document: bytes) -> int:
    count = start = 0
    for row_end in _ROW_END.finditer(document):
        count += bool(_VALUE_END.search(document, start, row_end.start()))
        start = row_end.end()
    return count


def _cell(value: Any) -> str:
    """Return a cell as its sheet shows it, as far as that changes what it says: "007", or "4.5 €"."""
    if isinstance(value, str):
        return value and clean_cell(unicodedata.normalize("NFC", value.replace("\0", "")))
    number, shown_as = value if isinstance(value, list) else (value, "")
    text = str(number) if isinstance(number, int) else f"{number:.15g}"
    if set(shown_as) == {"0"}:
        return NumericCell(text.zfill(len(shown_as)))
    return NumericCell(f"{text} {_currency_of(shown_as)}".rstrip())


@lru_cache(maxsize=256)
def _currency_of(number_format: str) -> str:
    symbols = (currency_named("".join(groups)) for groups in _FORMAT_CURRENCY.findall(number_format))
    return next(filter(None, symbols), "")
