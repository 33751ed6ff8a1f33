"""What a reader asks instead of guessing, and how it takes the answer."""

import pytest

from exchange.importing import Layout, SeveralSheets, UnknownColumns, UnmarkedList, read_list
from tests.importing.making import FIXTURES, as_workbook, fixture

UNKNOWN = b"Pile;Thing\n2;Kite\n1;Owl\n"


def copies(data, **answers):
    return [(row.quantity, row.name or row.code) for row in read_list(data, kind="wish", **answers).rows]


def asked(error, data, **answers):
    with pytest.raises(error) as caught:
        read_list(data, **answers)
    return caught.value


@pytest.mark.parametrize(
    "data", [UNKNOWN, b"My things\n\n" + UNKNOWN, as_workbook(S=[["Mine"], ["Pile", "Thing"], [2, "Kite"], [1, "Owl"]])]
)
def test_unknown_headings(data):
    layout = asked(UnknownColumns, data).layout

    assert (layout.rows, layout.has_headings) == ([["Pile", "Thing"], ["2", "Kite"], ["1", "Owl"]], True)
    assert layout.meanings == ["quantity", "name"]
    assert copies(data, columns=["quantity", "name"]) == [(2, "Kite"), (1, "Owl")]


@pytest.mark.parametrize(
    ("data", "columns", "expected"),
    [
        (b"Kite;Book;2\nOwl;Game;1\n", ["name", "", "quantity"], [(2, "Kite"), (1, "Owl")]),
        (b"Kite, 2, good\nOwl, 1, poor\n", ["name", "quantity", "condition"], [(2, "Kite"), (1, "Owl")]),
        (b"Kite\tAda\nOwl\tBen\n", ["name", "creator"], [(1, "Kite"), (1, "Owl")]),
        (b"41,7,2\n42,15,1\n", ["code", "", "quantity"], [(2, "41"), (1, "42")]),
        (b"41,2\n42,1\n", ["code", "quantity"], [(2, "41"), (1, "42")]),
    ],
)
def test_a_table_without_headings(data, columns, expected):
    layout = asked(UnknownColumns, data).layout

    assert (layout.has_headings, len(layout.rows), len(layout.meanings)) == (False, 2, len(columns))
    assert copies(data, columns=columns, has_headings=False) == expected


def test_the_headings_that_are_known_are_filled_in():
    assert asked(UnknownColumns, b"Thing,Qty,Price\nKite,2,1\n").layout.meanings == ["name", "quantity", "price"]


def test_a_repeated_heading_can_be_settled():
    data = b"name,qty,Qty\nKite,1,2\n"

    assert asked(UnknownColumns, data).layout.meanings == ["name", "quantity", ""]
    assert copies(data, columns=["name", "", "quantity"]) == [(2, "Kite")]


def test_recognised_columns_can_be_corrected():
    data = b"Stock list\nname,pile,count\n" + b"Kite,4,9\n" * 5

    layout = read_list(data, kind="wish").layout

    assert layout == Layout(
        [["name", "pile", "count"], *[["Kite", "4", "9"]] * 3], ["name", "", "quantity"], True, is_guess=True
    )
    assert copies(data, columns=["name", "quantity", ""]) == [(4, "Kite")] * 5


@pytest.mark.parametrize("name", sorted({path.name for path in FIXTURES.glob("*.csv")} - {"market.csv"}))
def test_confirming_a_layout_changes_nothing(name):
    file = read_list(fixture(name), kind="spare")

    assert read_list(fixture(name), kind="spare", columns=file.layout.meanings).rows == file.rows


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        (["quantity", ""], "name or the code"),
        ([], "name or the code"),
        (["quantity", "quantity"], "Too many"),
        (["name", "weight"], "not something"),
        (["name", "", "quantity"], "More columns"),
    ],
)
def test_a_bad_answer_is_asked_again(columns, cause):
    error = asked(UnknownColumns, UNKNOWN, columns=columns)

    assert cause in error.reason
    assert (error.layout.rows[0], len(error.layout.meanings)) == (["Pile", "Thing"], 2)


def test_text_has_no_layout():
    assert read_list(b"Orla, the Owl\nKite,2\nMap,1\n", kind="wish").layout is None


@pytest.mark.parametrize(
    ("data", "likely"),
    [
        (b"2 Kite", "wish"),
        (fixture("discogs.csv"), "wish"),
        (fixture("discogs.csv").replace(b"Notes", b"CollectionFolder"), "spare"),
        (fixture("moxfield.csv"), "spare"),
        (fixture("bricklink.xml"), "wish"),
        (fixture("bricklink.xml").replace(b"MINQTY", b"QTY"), "spare"),
    ],
)
def test_an_unmarked_file_says_which_list_is_likely(data, likely):
    assert asked(UnmarkedList, data).likely == likely


@pytest.mark.parametrize("figures", [["32", "18", "45"], ["3", "2.5", "4"], ["", "12", "30"], list("12345")])
def test_a_price_or_a_place_is_not_taken_for_a_count(figures):
    data = "".join(f"Game {'abcde'[at]},{figure}\n" for at, figure in enumerate(figures)).encode()

    error = asked(UnknownColumns, data, kind="spare")

    assert ("Column 2" in error.reason, error.layout.meanings) == (True, ["name", "price"])
    assert [count for count, _name in copies(data, columns=["name", "price"], has_headings=False)] == [1] * len(figures)


def test_a_workbook_with_several_sheets_asks_which():
    data = as_workbook(Wants=[["Kite"], ["Map"]], Note=[["Read me"]], Spares=[["name", "qty"], ["Owl", 2]])

    assert asked(SeveralSheets, data).sheets == asked(SeveralSheets, data, sheet="Other").sheets == ["Wants", "Spares"]
    assert (copies(data, sheet="Wants"), copies(data, sheet="Spares")) == ([(1, "Kite"), (1, "Map")], [(2, "Owl")])
