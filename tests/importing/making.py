"""Makes the files that the importing tests read."""

import csv
import io
import zipfile
from pathlib import Path

from openpyxl import Workbook

FIXTURES = Path(__file__).parent / "fixtures"
_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_STRINGS_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"


def fixture(name):
    return (FIXTURES / name).read_bytes()


def cells_of(data):
    return list(csv.reader(io.StringIO(data.decode(), newline="")))


def as_csv(rows, **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(rows)
    return out.getvalue().encode()


def as_workbook(formats=None, **sheets):
    """Return a workbook with the rows given for each sheet. `formats` has number formats by cell, for the last."""
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for cell, number_format in (formats or {}).items():
        sheet[cell].number_format = number_format
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def with_sheet(rows, *, strings="", before="", prefix="", doctype="", ballast=b""):
    """Return a workbook whose one sheet has this XML, as programs other than openpyxl might write it."""
    sheet = f"<worksheet>{before}<sheetData>{rows}</sheetData></worksheet>"
    if prefix:
        sheet = sheet.replace("<", f"<{prefix}:").replace(f"<{prefix}:/", f"</{prefix}:")
    with zipfile.ZipFile(io.BytesIO(as_workbook(Items=[]))) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    parts["xl/worksheets/sheet1.xml"] = doctype + sheet.replace(">", f' xmlns{prefix and ":"}{prefix}="{_MAIN}">', 1)
    parts["xl/sharedStrings.xml"] = f'<sst xmlns="{_MAIN}">{strings}</sst>'
    listed = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{_STRINGS_TYPE}"/></Types>'
    parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace(b"</Types>", listed.encode())
    parts["xl/media/ballast.bin"] = ballast
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=2) as target:
        for name, content in parts.items():
            target.writestr(name, content)
    return out.getvalue()
