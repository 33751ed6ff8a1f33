"""Reads the sheets of an .xlsx workbook as records of text."""

import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, nullcontext
from itertools import repeat
from typing import Any

from exchange.importing.delimited import Record
from exchange.importing.money import NumericCell, currency_named
from exchange.importing.rows import ReadError
from exchange.importing.text import clean_cell
from exchange.limits import MAX_UNPACKED_BYTES

_LAST_ROW = 2**20  # Excel's own limit
_LAST_COLUMN = 256
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_FORMAT_CURRENCY = re.compile(r'\[\$([^\]-]*)[^\]]*\]|"([^"]*)"|([$£¥€])')


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def read_sheets(data: bytes, *, max_lines: int | None) -> dict[str, list[Record]]:
    """Return the records of each visible sheet that has any, by the sheet's title."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions that it drops
            return dict(_sheets(data, has_formulas=_inspect(data, max_lines)))
    except ReadError:
        raise
    except Exception as error:  # Damage surfaces from zipfile, zlib, the XML parser and openpyxl as almost any type.
        raise ReadError("This file is damaged, or is not an .xlsx workbook. Save it again as .xlsx or CSV.") from error


def _inspect(data: bytes, max_lines: int | None) -> bool:
    """Refuse an oversized workbook before any XML is parsed, and say whether it has formulas."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            raise ReadError(f"This workbook unpacks to more than {MAX_UNPACKED_BYTES // 2**20} MB. Save it as CSV.")
        rows, has_formulas = 0, False
        for part in parts:
            # Read with a bound, so that a part that understates its size fails its checksum instead of filling memory.
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile(part.filename)
            with archive.open(part) as stream:
                content = stream.read(part.file_size + 1)
            if "worksheets/" in part.filename:
                rows += content.count(b"</row>")
                has_formulas = has_formulas or bool(_FORMULA.search(content))
    if max_lines is not None and rows > max_lines:
        raise ReadError(f"This workbook has {rows:,} rows, which is too many. Split it, or save one sheet as CSV.")
    return has_formulas


def _sheets(data: bytes, *, has_formulas: bool) -> Iterator[tuple[str, list[Record]]]:
    from openpyxl import load_workbook  # Slow to import, and most processes never see a workbook.

    def load(*, results: bool) -> Any:
        return closing(load_workbook(io.BytesIO(data), read_only=True, data_only=results, keep_links=False))

    with load(results=True) as results, load(results=False) if has_formulas else nullcontext() as formulas:
        for sheet in results.worksheets:
            if sheet.sheet_state == "visible" and (
                records := list(_records(sheet, formulas and formulas[sheet.title]))
            ):
                yield sheet.title, records


def _records(sheet: Any, formula_sheet: Any) -> Iterator[Record]:
    formula_rows = _rows(formula_sheet) if formula_sheet else repeat(())
    for line, (row, formulas) in enumerate(zip(_rows(sheet), formula_rows, strict=False), 1):
        if line > _LAST_ROW:
            raise ValueError("row number out of range")
        cells = [_text(cell) for cell in row[:_LAST_COLUMN]]
        for position, formula in enumerate(formulas[:_LAST_COLUMN]):
            # A formula that was never calculated has no result, and must not pass for a blank.
            if formula.data_type == "f" and not cells[position] and row[position].data_type == "n":
                cells[position] = clean_cell(formula.value) if isinstance(formula.value, str) else "#VALUE!"
        if any(cells):
            yield line, cells


def _rows(sheet: Any) -> Any:
    sheet.reset_dimensions()  # Some programs state a size that cuts off the data.
    return sheet.iter_rows()


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return clean_cell(unicodedata.normalize("NFC", str(value).replace("_x000D_", "\r")))
    text = str(value) if isinstance(value, int) else f"{value:.15g}"
    shown_as = cell.number_format or ""
    if set(shown_as) == {"0"}:
        return NumericCell(text.zfill(len(shown_as)))
    symbols = (currency_named("".join(groups)) for groups in _FORMAT_CURRENCY.findall(shown_as))
    return NumericCell(f"{text} {next(filter(None, symbols), '')}".rstrip())
