"""Run by `other_workbooks`: a workbook on standard input, and its rows as JSON on standard output.

It takes the most rows and the most characters to allow, and prints null for a workbook with more.
"""

import io
import json
import resource
import sys
from contextlib import suppress

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_MAX_MEMORY = 2**30
_LAST_COLUMN = 256

_Row = tuple[int, list[str | float]]


def _read(data: bytes, rows_left: int, characters_left: int) -> dict[str, list[_Row]] | None:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets: dict[str, list[_Row]] = {}
    for sheet in book.sheets_metadata:
        if sheet.typ != SheetTypeEnum.WorkSheet or sheet.visible != SheetVisibleEnum.Visible:
            continue
        rows = sheets[sheet.name] = []
        for line, values in enumerate(book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False), 1):
            cells = list(map(_plain, values[:_LAST_COLUMN]))
            while cells and cells[-1] == "":
                cells.pop()
            if cells:
                rows.append((line, cells))
                rows_left -= 1
                characters_left -= len(str(cells))
            if min(rows_left, characters_left) < 0:
                return None
    return sheets


def _plain(value: object) -> str | float:
    return value if isinstance(value, int | float) and not isinstance(value, bool) else str(value)


if __name__ == "__main__":
    with suppress(ValueError, OSError):  # macOS has no such limit
        resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY, _MAX_MEMORY))
    print(json.dumps(_read(sys.stdin.buffer.read(), *map(int, sys.argv[1:]))))
