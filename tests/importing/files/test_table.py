"""The decoding and table layer, seen through all three readers."""

import io
import unicodedata
import zipfile
from dataclasses import replace

import pytest

from exchange.importing import ReadError, read_catalogue, read_list, read_market
from exchange.limits import MAX_LIST_ROWS, MAX_UNPACKED_BYTES, MAX_UPLOAD_BYTES
from tests.importing.making import as_csv, as_workbook, cells_of, fixture

READERS = {
    "market.csv": lambda data: [row._replace(line=0) for row in read_market(data).rows],
    "catalogue.csv": lambda data: [replace(row, line=0) for row in read_catalogue(data).rows],
    "swapsite.csv": lambda data: [replace(row, line=0) for row in read_list(data).rows],
}
WAYS_TO_SAVE = {
    "byte-order mark": lambda data: data.decode().encode("utf-8-sig"),
    "utf-16": lambda data: as_csv(cells_of(data), delimiter="\t").decode().encode("utf-16"),
    "utf-16 unmarked": lambda data: data.decode().encode("utf-16-be"),
    "windows-1252": lambda data: data.decode().encode("cp1252"),
    "decomposed": lambda data: unicodedata.normalize("NFD", data.decode()).encode(),
    "semicolons": lambda data: b"sep=;\n" + as_csv(cells_of(data), delimiter=";"),
    "carriage returns": lambda data: data.replace(b"\n", b"\r"),
    "empty rows": lambda data: data.replace(b"\n", b"\n,,,\n \n"),
    "title": lambda data: b'"Our club, spring\n\n' + data,
    "code fence": lambda data: b"```csv\n" + data + b"```",
    "padding": lambda data: data + b"\0\0\0",
    "loud header": lambda data: as_csv([[f" {cell.upper()} " for cell in cells_of(data)[0]], *cells_of(data)[1:]]),
    "reversed": lambda data: as_csv(row[::-1] for row in cells_of(data)),
    "workbook": lambda data: as_workbook(
        Notes=[["Read me"]], Data=[["Club"], [], *([None, *r] for r in cells_of(data))]
    ),
}


@pytest.mark.parametrize("way", WAYS_TO_SAVE)
@pytest.mark.parametrize("name", READERS)
def test_a_file_reads_the_same_however_it_was_saved(name, way):
    read, data = READERS[name], fixture(name)

    assert read(WAYS_TO_SAVE[way](data)) == read(data) != []


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b" \n", "empty"),
        (b"%PDF-1.7", "a PDF"),
        (b"PK\x03\x04junk", "not an .xlsx"),
        (b"name,qty\nKite,1\x002" + b"\nOwl,1" * 20, "Line 2: This file is damaged"),
        (b"\x01\x02\x03", "is not text"),
        (b"\xff\xfea\x00\x00\xd8", "damaged"),
        (b'name,qty\n"Kite,1\nMap,2\n"Owl",3', "Line 2: A quotation mark"),
    ],
)
def test_unreadable_files(data, cause):
    with pytest.raises(ReadError, match=cause):
        read_list(data, kind="wish")


def test_workbook_numbers_are_read_as_shown():
    rows = [["code", "value"], [7, 0.1 + 0.2], [8, 1.234], [9, "2,5"]]

    file = read_catalogue(as_workbook({"A2": "000", "B2": "#,##0.00 [$€-407]"}, Items=rows))

    assert [(row.code, row.value) for row in file.rows] == [("007", 30), ("8", 123), ("9", 250)]
    assert file.currency == "€"


def test_a_formula_with_no_result_is_not_a_blank():
    with pytest.raises(ReadError, match=r'Line 2: "=1\+1" is not an amount'):
        read_catalogue(as_workbook(Items=[["code", "value"], ["A", "=1+1"]]))


def test_a_workbook_without_headings_reads_as_text():
    rows = read_list(as_workbook(Mine=[[4, "Kite"], [2, "Owl"]]), kind="wish").rows

    assert [(row.quantity, row.name) for row in rows] == [(4, "Kite"), (2, "Owl")]


def test_two_tables_in_a_workbook_are_ambiguous():
    rows = [["name", "qty"], ["Kite", 1]]

    with pytest.raises(ReadError, match='"Old" and "New"'):
        read_list(as_workbook(Old=rows, New=rows), kind="wish")


def test_the_upload_limit():
    with pytest.raises(ReadError, match="larger than 32 MB"):
        read_catalogue(bytes(MAX_UPLOAD_BYTES + 1))


@pytest.mark.parametrize(
    ("top", "line", "rows_per_line"),
    [
        (b"name,qty\n", b"Kite,1\n", 1),
        (b"", b"Kite\n", 1),
        pytest.param(b"", b"1-1000\n", 1000, marks=pytest.mark.slow),
    ],
)
def test_the_row_limit(top, line, rows_per_line):
    with pytest.raises(ReadError, match="more than 100,000 rows"):
        read_list(top + line * (MAX_LIST_ROWS // rows_per_line + 1), kind="wish")


@pytest.mark.parametrize(
    ("piece", "times", "cause"),
    [
        pytest.param(b" ", MAX_UNPACKED_BYTES + 1, "unpacks to more than 128 MB", marks=pytest.mark.slow),
        (b"<row></row>", 2 * MAX_LIST_ROWS, "too many"),
    ],
)
def test_an_oversized_workbook_is_refused_unparsed(piece, times, cause):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", piece * times)

    with pytest.raises(ReadError, match=cause):
        read_list(packed.getvalue(), kind="wish")
