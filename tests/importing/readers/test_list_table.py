import re

import pytest

from exchange.importing import ListRow, ReadError, Skipped, read_list
from tests.helpers import SHARED
from tests.importing.making import as_csv, cells_of, fixture

EXPORTS = SHARED / "exports"
ORLA = "Orla, the Night's Owl"


def copies(file):
    return [(row.quantity, row.name or row.code) for row in file.rows]


@pytest.mark.parametrize(
    ("source", "kind", "expected"),
    [
        ("Deckbox", "spare", [(2, "Paper Kite"), (1, ORLA)]),
        ("Dragon Shield", "spare", [(3, "Paper Kite"), (1, ORLA)]),
        ("Cardsphere", "spare", [(3, "Paper Kite")]),
        ("Cardsphere", "wish", [(4, "Paper Kite"), (1, ORLA)]),
        ("Moxfield", "spare", [(2, "Paper Kite")]),
        ("ManaBox", "spare", [(2, "Paper Kite"), (1, "Paper Kite")]),
        ("Archidekt", "spare", [(2, "Paper Kite")]),
        ("TCGplayer", "spare", [(2, "Paper Kite")]),
        ("BoardGameGeek", "wish", [(1, "9 Lighthouses"), (1, "Quarry")]),
        ("BoardGameGeek", "spare", [(1, "Tram Barons")]),
        ("Goodreads", None, [(1, "A Winter of Kites"), (1, "Salt Roads Home")]),
        ("Goodreads", "spare", [(1, "The Owl Ledger")]),
        ("Discogs", "wish", [(1, "The Tide Tables - Low Water")]),
        ("Swapsite", "spare", [(1, ORLA), (3, "+2 Café Sign")]),
    ],
)
def test_each_source(source, kind, expected):
    file = read_list(fixture(f"{source.lower().replace(' ', '')}.csv"), kind=kind)

    assert (file.source, copies(file)) == (source, expected)
    assert not any(skipped.unreadable for skipped in file.skipped)


@pytest.mark.skipif(not EXPORTS.is_dir(), reason="the real exports are not beside this checkout")
@pytest.mark.slow
def test_real_exports_yield_the_copies_in_their_readme():
    listed = re.findall(r"\| (\S+) \| \S+ \| (wish|spare) \| ([\d,]+) \|", (EXPORTS / "README.md").read_text("utf-8"))
    assert listed
    for name, kind, total in listed:
        file = read_list((EXPORTS / name).read_bytes(), kind=kind)

        assert f"{sum(row.quantity for row in file.rows if not row.maybe_heading):,}" == total, name
        assert not any(skipped.unreadable for skipped in file.skipped), name


def test_a_row_keeps_all_that_identifies_its_item():
    file = read_list(fixture("deckbox.csv"), kind="spare")

    assert file.rows[0] == ListRow(
        line=2,
        kind="spare",
        quantity=2,
        name="Paper Kite",
        external_ids=("scryfall:00000000-0000-4000-8000-000000000001", "tcgplayer:7001"),
        editions=("First Winds", "fwi"),
        number="12",
        price=125,
        condition="Near mint",
        edition_code="fwi",
    )
    assert (file.rows[1].price, file.currency) == (None, "$")
    assert file.warnings == ["Nothing in this file is marked for trade. Every copy in it was read as a spare."]


def test_tcgplayer_offers_the_suffixed_name_too_and_its_sku_is_no_code():
    (row,) = read_list(fixture("tcgplayer.csv"), kind="spare").rows

    assert (row.other_names, row.external_ids, row.code) == (("Paper Kite (Borderless)",), ("tcgplayer:7003",), "")


@pytest.mark.parametrize(
    ("isbn", "ids"),
    [
        ("0-306-40615-2", ("isbn:9780306406157",)),
        ("306406152", ("isbn:9780306406157",)),
        ("978-0306406157", ("isbn:9780306406157",)),
        ("0306406153", ()),
        ("9.78031E+12", ()),
    ],
)
def test_isbns_have_one_spelling(isbn, ids):
    assert read_list(f"title,isbn\nKites,{isbn}\n".encode(), kind="wish").rows[0].external_ids == ids


def test_an_export_with_fewer_and_reordered_columns():
    rows = [[row[6], row[2], row[0]] for row in cells_of(fixture("moxfield.csv"))]

    file = read_list(as_csv(rows), kind="spare")

    assert copies(file) == [(2, "Paper Kite")]
    assert file.skipped == [Skipped(3, ORLA, "A proxy, not the real card.", unreadable=False)]


def test_a_file_that_marks_both_lists_needs_no_kind():
    file = read_list(b"sticker number,need,swaps\n1,x,\n2,,3\n3,,\n")

    assert [(row.kind, row.code, row.quantity) for row in file.rows] == [("wish", "1", 1), ("spare", "2", 3)]
    assert file.kinds == ("wish", "spare")


def test_the_four_column_file_of_one_member():
    assert copies(read_list(b"member,list,code,quantity\nines,wish,A,2\n")) == [(2, "A")]


@pytest.mark.parametrize(
    ("data", "kind", "cause"),
    [
        (fixture("moxfield.csv"), None, "does not say whether"),
        (fixture("market.csv"), None, "several members"),
        (b"list,name\nwish,Kite\n", "spare", "marks only a wish list"),
        (b"name,qty,Qty\nKite,1,2\n", "wish", "Two columns"),
    ],
)
def test_faults_of_the_whole_file(data, kind, cause):
    with pytest.raises(ReadError, match=cause):
        read_list(data, kind=kind)


def test_every_line_is_read_or_accounted_for():
    data = b'name,qty,price\n"Two\nlines",2,free\nOwl,,\nMap,0,\nSign,few,\nOrla, Owl,1,2\n,1,\nTotal,4,\n'

    file = read_list(data, kind="wish")

    assert [(row.line, row.quantity, row.price) for row in file.rows] == [(2, 2, None), (4, 1, None)]
    assert [(s.line, s.unreadable) for s in file.skipped] == [(5, False), (6, True), (7, True), (8, True), (9, False)]
    assert file.warnings[0].startswith('Line 2: The price was ignored. "free"')
    assert file.warnings[1] == "Line 4: The quantity is blank, and was read as one copy."
