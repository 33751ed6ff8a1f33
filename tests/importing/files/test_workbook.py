"""Workbooks as programs other than openpyxl write them."""

from datetime import date

import pytest

from exchange.importing import ReadError, read_catalogue, read_list
from exchange.limits import MAX_CATALOGUE_ROWS, MAX_LIST_ROWS
from tests.importing.making import as_workbook, with_sheet

HEADINGS = '<row><c t="str"><v>name</v></c><c t="str"><v>value</v></c></row>'


def numbered_rows(count):
    return "".join(f"<row><c><v>{number}</v></c></row>" for number in range(count))


@pytest.mark.parametrize("prefix", ["", "x"])
def test_kinds_of_cell(prefix):
    strings = "<si><t>Kite</t><rPh sb='0' eb='1'><t>kaito</t></rPh></si><si><r><t>Night </t></r><r><t>Owl</t></r></si>"
    rows = (
        '<row r="2"><c r="B2" t="s"><v>1</v></c><c r="D2" t="s"><v>0</v></c></row>'
        '<row><c t="b"><v>1</v></c><c><f>1+1</f><v>2</v></c><c t="str"><f>""</f><v/></c><c t="e"><v>#REF!</v></c></row>'
        '<row r="9"/>'
    )
    data = with_sheet(rows, strings=strings, prefix=prefix)

    file = read_list(data, kind="wish", columns=["", "name", "", ""], has_headings=False)

    assert file.layout.rows == [["", "Night Owl", "", "Kite"], ["True", "2", "", "#REF!"]]
    assert [row.line for row in file.rows] == [2, 3]


def test_a_date_is_not_taken_for_a_number():
    file = read_list(as_workbook(Items=[["name", "qty"], ["Kite", date(1901, 1, 2)]]), kind="wish")

    assert 'The quantity is "1901-01-02' in file.skipped[0].reason


def test_a_long_sheet_loses_no_row_although_it_claims_to_be_short():
    data = with_sheet(HEADINGS + numbered_rows(5000), before='<dimension ref="A1:A2"/>')

    assert [row.name for row in read_catalogue(data).rows] == list(map(str, range(5000)))


@pytest.mark.slow
def test_a_title_does_not_count_towards_the_limit_on_rows():
    title = '<row><c t="str"><v>My things</v></c></row>'

    assert (
        len(read_list(with_sheet(title + HEADINGS + numbered_rows(MAX_LIST_ROWS)), kind="wish").rows) == MAX_LIST_ROWS
    )


def test_entities_are_refused():
    with pytest.raises(ReadError, match="damaged"):
        read_list(with_sheet(HEADINGS, doctype='<!DOCTYPE worksheet [<!ENTITY a "b">]>'), kind="wish")


@pytest.mark.parametrize(
    ("read", "rows", "prefix", "end"),
    [
        (read_list, MAX_LIST_ROWS + 1, "", "</row>"),
        pytest.param(read_list, MAX_LIST_ROWS + 1, "x", "</row >", marks=pytest.mark.slow),
        (read_list, 2 * MAX_LIST_ROWS, "x", "</row\n>"),
        pytest.param(read_catalogue, MAX_CATALOGUE_ROWS + 1, "x", "</row>", marks=pytest.mark.slow),
    ],
)
def test_too_many_rows_are_refused_before_they_are_read(read, rows, prefix, end):
    row = f"<row><c><v>1</v></c>{end}"
    # Reading as far as this row would report damage instead.
    damaged = '<row><c t="s"><v>7</v></c></row>'
    sheet = HEADINGS + row * 100 + damaged + row * (rows - 101)

    with pytest.raises(ReadError, match="Split it"):
        read(with_sheet(sheet, before='<dimension ref="A1"/>', prefix=prefix))
