"""The program that `workbooks` runs: it takes a workbook on standard input, and prints its visible sheets.

Each line of output is JSON: a sheet's title, or one of its rows as [line, cells]. A cell is text, a number, or
[number, format]. It imports nothing of the site's, so that it starts quickly.
"""

import gc
import io
import json
import resource
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice, repeat
from typing import Any

TOO_MANY_ROWS, TOO_LARGE = 3, 4  # exit codes
_MAX_MEMORY = 2**30
_LAST_ROW = 2**20  # Excel's own limit
_LAST_COLUMN = 256

Cell = str | float | tuple[float, str]
_Sheets = Iterator[tuple[str, Iterable[list[Cell]]]]  # each title, with every row from the first


def _read_ods_or_xls(data: bytes) -> _Sheets:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for sheet in book.sheets_metadata:
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible:
            rows = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            yield sheet.name, (list(map(_plain, row[:_LAST_COLUMN])) for row in rows)


def _read_xlsx(data: bytes, *, with_formulas: bool) -> _Sheets:
    """openpyxl gives either a formula or its result, so `with_formulas` reads the workbook twice."""
    # It would import these if it could. Reading needs neither, and NumPy reserves memory for every core.
    sys.modules.update(dict.fromkeys(["numpy", "PIL"]))  # type: ignore[arg-type]
    from openpyxl import load_workbook

    results = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    formulas = load_workbook(io.BytesIO(data), read_only=True, keep_links=False) if with_formulas else None
    for sheet in results.worksheets:
        if sheet.sheet_state == "visible":
            rows = zip(_rows(sheet), _rows(formulas[sheet.title]) if formulas else repeat(()), strict=False)
            yield sheet.title, (list(map(_xlsx_cell, row, written or row)) for row, written in rows)


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # The size that a sheet states is often wrong, and would cut rows off or pad them.
    return (row[:_LAST_COLUMN] for row in sheet.iter_rows())


def _xlsx_cell(cell: Any, as_written: Any) -> Cell:
    if cell.value is None:
        # A formula that was never calculated has no result, and must not pass for a blank.
        if as_written.data_type == "f" and cell.data_type == "n":
            return as_written.value if isinstance(as_written.value, str) else "#VALUE!"
        return ""
    value = _plain(cell.value)
    if isinstance(value, str):
        return value.replace("_x000D_", "\r")
    return value if cell.number_format == "General" else (value, cell.number_format)


def _plain(value: object) -> str | float:
    return value if isinstance(value, int | float) and not isinstance(value, bool) else str(value)


def _filled(rows: Iterable[list[Cell]]) -> Iterator[tuple[int, list[Cell]]]:
    for line, cells in enumerate(rows, 1):
        if line > _LAST_ROW:
            raise ValueError("row number out of range")
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield line, cells


def _print_sheets(*, is_xlsx: bool, with_formulas: bool, first: int | None, max_rows: int, max_bytes: int) -> None:
    data = sys.stdin.buffer.read()
    for title, rows in _read_xlsx(data, with_formulas=with_formulas) if is_xlsx else _read_ods_or_xls(data):
        print(json.dumps(title))
        for row in islice(_filled(rows), first):
            max_rows -= 1
            max_bytes -= sys.stdout.write(json.dumps(row, ensure_ascii=False, separators=(",", ":")) + "\n")
            if min(max_rows, max_bytes) < 0:
                sys.exit(TOO_MANY_ROWS if max_rows < 0 else TOO_LARGE)


if __name__ == "__main__":
    with suppress(ValueError, OSError):  # macOS has no such limit
        resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY, _MAX_MEMORY))
    gc.set_threshold(100_000)  # Nearly all that is made here is freed at once or kept to the end.
    try:
        _print_sheets(**json.loads(sys.argv[1]))
    except MemoryError:
        sys.exit(TOO_LARGE)
