import io
import random
import zipfile
from contextlib import suppress

import pytest
import xlwt

from exchange.importing import ReadError, read_list

ROWS = [["My cards"], [], ["Name", "Quantity", "Price", "Foil"], ["Château", 2, 1.25, True], ["Owl", 1, 1200, False]]
_SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
)


def as_xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Cards")
    for line, row in enumerate(rows):
        for column, value in enumerate(row):
            sheet.write(line, column, value)
    book.save(out := io.BytesIO())
    return out.getvalue()


def ods_cell(value, attributes=""):
    if isinstance(value, str | bool):
        return f'<table:table-cell {attributes} office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
    return f'<table:table-cell {attributes} office:value-type="float" office:value="{value}"/>'


def as_ods(rows, more=""):
    cells = ("".join(map(ods_cell, row)) or "<table:table-cell/>" for row in rows)
    table = "".join(f"<table:table-row>{each}</table:table-row>" for each in cells) + more
    body = f'<office:spreadsheet><table:table table:name="Cards">{table}</table:table></office:spreadsheet>'
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {_SPACES}><office:body>{body}</office:body></office:document-content>",
        )
    return out.getvalue()


@pytest.mark.parametrize("write", [as_xls, as_ods])
def test_it_reads_like_any_spreadsheet(write):
    rows = read_list(write(ROWS), kind="spare").rows
    assert [(row.line, row.name, row.quantity, row.price, row.finish) for row in rows] == [
        (4, "Château", 2, 125, "foil"),
        (5, "Owl", 1, 120_000, "normal"),
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "columns", "reason"), [(100_100, 1, "too many rows"), (1_000_000, 1_000, "too large|too many rows")]
)
def test_a_small_file_cannot_stand_for_a_vast_sheet(rows, columns, reason):
    cell = ods_cell("x", f'table:number-columns-repeated="{columns}"')
    vast = f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>'
    with pytest.raises(ReadError, match=reason):
        read_list(as_ods(ROWS, vast), kind="spare")


def test_the_empty_rows_at_the_end_of_a_sheet_do_not_count():
    cell = '<table:table-cell table:number-columns-repeated="1024"/>'
    empty = f'<table:table-row table:number-rows-repeated="1048570">{cell}</table:table-row>'
    assert len(read_list(as_ods(ROWS, empty), kind="spare").rows) == 2


@pytest.mark.slow
@pytest.mark.parametrize("write", [as_xls, as_ods])
def test_damage_is_refused_or_harmless(write):
    chance = random.Random(1)
    whole = write(ROWS)
    readable = 0
    for _ in range(25):
        damaged = bytearray(whole)
        for place in chance.sample(range(4, len(whole)), 20):
            damaged[place] = chance.randrange(256)
        with suppress(ReadError):
            readable += bool(read_list(bytes(damaged), kind="spare"))
    assert readable < 25


@pytest.mark.parametrize("write", [as_xls, as_ods])
def test_a_code_that_may_have_lost_its_zeros_is_announced(write):
    numbered, typed = (read_list(write([["code", "qty"], [code, 2]]), kind="spare") for code in (7, "007"))

    assert (numbered.rows[0].code, "leading zeros" in numbered.warnings[0]) == ("7", True)
    assert (typed.rows[0].code, typed.warnings) == ("007", [])
