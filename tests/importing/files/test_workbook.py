"""Workbooks as programs other than openpyxl write them."""

import io
import zipfile
from datetime import date

import pytest

from exchange.importing import ReadError, read_catalogue, read_list
from exchange.importing.files.workbook import read_sheets
from exchange.limits import MAX_CATALOGUE_ROWS, MAX_LIST_ROWS
from tests.importing.making import as_workbook

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
HEADINGS = '<row><c t="str"><v>name</v></c><c t="str"><v>value</v></c></row>'


def with_sheet(rows, *, strings="", prefix="", doctype=""):
    sheet = f"<worksheet><sheetData>{rows}</sheetData><pageMargins/></worksheet>"
    if prefix:
        sheet = sheet.replace("<", f"<{prefix}:").replace(f"<{prefix}:/", f"</{prefix}:")
    sheet = doctype + sheet.replace(">", f' xmlns{prefix and ":"}{prefix}="{MAIN}">', 1)
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(as_workbook(Items=[]))) as source, zipfile.ZipFile(out, "w") as target:
        parts = {name: source.read(name) for name in source.namelist()}
        parts["xl/worksheets/sheet1.xml"] = sheet
        parts["xl/strings.xml"] = f'<sst xmlns="{MAIN}">{strings}</sst>'
        link = b'<Relationship Id="s" Type="a/sharedStrings" Target="strings.xml"/></Relationships>'
        parts["xl/_rels/workbook.xml.rels"] = parts["xl/_rels/workbook.xml.rels"].replace(b"</Relationships>", link)
        for name, content in parts.items():
            target.writestr(name, content)
    return out.getvalue()


@pytest.mark.parametrize("prefix", ["", "x"])
def test_kinds_of_cell(prefix):
    strings = "<si><t>Kite</t><rPh><t>kaito</t></rPh></si><si><r><t>Night </t></r><r><t>Owl</t></r></si>"
    rows = (
        '<row r="2"><c r="B2" t="s"><v>1</v></c><c r="D2" t="s"><v>0</v></c></row>'
        '<row><c t="b"><v>1</v></c><c><f>1+1</f><v>2</v></c><c t="str"><f>""</f><v/></c><c t="e"><v>#REF!</v></c></row>'
        '<row r="9"/>'
    )

    assert read_sheets(with_sheet(rows, strings=strings, prefix=prefix), max_lines=None) == {
        "Items": [(2, ["", "Night Owl", "", "Kite"]), (3, ["True", "2", "", "#REF!"])]
    }


def test_a_date_is_not_taken_for_a_number():
    file = read_list(as_workbook(Items=[["name", "qty"], ["Kite", date(1901, 1, 2)]]), kind="wish")

    assert 'The quantity is "1901-01-02' in file.skipped[0].reason


def test_a_long_sheet_loses_no_row():
    rows = "".join(f"<row><c><v>{number}</v></c></row>" for number in range(5000))

    assert [row.name for row in read_catalogue(with_sheet(HEADINGS + rows)).rows] == list(map(str, range(5000)))


def test_entities_are_refused():
    with pytest.raises(ReadError, match="damaged"):
        read_list(with_sheet(HEADINGS, doctype='<!DOCTYPE worksheet [<!ENTITY a "b">]>'), kind="wish")


@pytest.mark.parametrize(
    ("read", "rows", "prefix", "end"),
    [
        (read_list, MAX_LIST_ROWS + 1, "", "</row>"),
        (read_list, MAX_LIST_ROWS + 1, "x", "</row >"),
        (read_list, 2 * MAX_LIST_ROWS, "x", "</row\n>"),
        (read_catalogue, MAX_CATALOGUE_ROWS + 1, "x", "</row>"),
    ],
)
def test_too_many_rows_are_refused_before_they_are_read(read, rows, prefix, end):
    row = f"<row><c><v>1</v></c>{end}"
    # Reading as far as this row would report damage instead.
    damaged = '<row><c t="s"><v>7</v></c></row>'

    with pytest.raises(ReadError, match=r"Split it"):
        read(with_sheet(HEADINGS + row * 100 + damaged + row * (rows - 101), prefix=prefix))
