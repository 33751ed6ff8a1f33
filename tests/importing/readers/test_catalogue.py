import pytest

from exchange.importing import CatalogueRow, ItemIdentity, ReadError, derive_code, read_catalogue, read_list
from exchange.limits import MAX_CODE_LENGTH
from tests.importing.making import fixture


def test_reads_every_column():
    assert read_catalogue(fixture("catalogue.csv")).rows == [
        CatalogueRow(2, "KITE-1", "Paper Kite", 1250, "First Winds", "Toys"),
        CatalogueRow(3, "OWL-7", "Orla, the Night's Owl", 123450, "Dusk", "Birds"),
        CatalogueRow(4, "007", "Café Sign", 75, "Dusk", "Signs"),
        CatalogueRow(5, "MAP-2", "Blank Map", None, "First Winds", "Maps"),
    ]


def test_a_price_update_says_nothing_of_the_other_columns():
    file = read_catalogue(b"code,Value (EUR)\nA,2\nB,0\nC,n/a\n")

    assert file.rows == [
        CatalogueRow(2, "A", None, 200),
        CatalogueRow(3, "B", None, None),
        CatalogueRow(4, "C", None, None),
    ]
    assert (file.has_values, file.currency) == (True, "EUR")
    assert file.warnings == [
        "Line 3: A value of 0 leaves the item unpriced, so it will not be matched.",
        'Line 4: "n/a" was read as no price.',
    ]


def test_a_value_in_other_units_is_not_taken_for_the_value():
    file = read_catalogue(b"code,name,value (cents)\nA,Kite,250\n")

    assert not file.has_values
    assert "These columns were not read: value (cents)." in file.warnings


@pytest.mark.parametrize(("other", "value"), [("2,50", 123400), ("2.50", 123)])
def test_the_rest_of_the_column_settles_an_ambiguous_value(other, value):
    assert read_catalogue(f"code;value\nA;1.234\nB;{other}\n".encode()).rows[0].value == value


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("B,Owl,1.234", "ambiguous"),
        ("B,Owl,12,5", "4 cells under 3 headings"),
        ("B,Owl,free", "not an amount"),
        ("B,Owl,€2", "one currency"),
        (",Owl,2", "code is blank"),
        ("B,#REF!,2", "spreadsheet error"),
        (f"B,{'o' * 301},2", "Shorten it to 300"),
        ("A,Kite,2", "also on line 2"),
    ],
)
def test_a_bad_row_stops_the_file(row, cause):
    with pytest.raises(ReadError, match=f"^Line 3: .*{cause}"):
        read_catalogue(f"code,name,value\nA,Kite,$1\n{row}\n".encode())


def test_an_exact_repeat_is_left_out():
    file = read_catalogue(b"code,name,value\nA,Kite,1\nA,Kite,1.00\n")

    assert ([row.line for row in file.rows], [skipped.line for skipped in file.skipped]) == ([2], [3])


def test_a_priced_collection_seeds_a_catalogue_that_its_own_list_matches():
    file = read_catalogue(fixture("manabox.csv"))
    spare = read_list(fixture("manabox.csv"), kind="spare").rows[0]

    assert [(row.name, row.edition, row.value) for row in file.rows] == [
        ("Paper Kite", "First Winds", 125),
        ("Orla, the Night's Owl", "Dusk", 400),
    ]
    assert file.rows[0].code == derive_code(spare) == "scryfall:00000000-0000-4000-8000-000000000001"
    assert file.currency == "EUR"
    assert file.warnings[0].startswith("These prices are what one person once paid")
    assert file.warnings[-1].startswith("Line 3: An item that is listed again was merged")


def test_two_items_with_one_number_stay_apart():
    file = read_catalogue(b"name,set,number,price\nKite,FWI,1,2\nGust Token,FWI,1,1\nGust Token,FWI,1,1\n")

    assert [row.code for row in file.rows] == ["fwi:1", "gust-token:fwi:1"]


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"code": "K1", "external_ids": ("bgg:1",)}, "K1"),
        ({"external_ids": ("isbn:9780000000019", "goodreads:61")}, "isbn:9780000000019"),
        ({"editions": ("First Winds", "FWI"), "number": "12"}, "fwi:12"),
        ({"editions": ("Dusk",)}, "cafe-sign:dusk"),
        ({}, "cafe-sign"),
        ({"finish": "normal"}, "cafe-sign"),
        ({"code": "K1", "finish": "foil"}, "K1"),
        ({"external_ids": ("bgg:1",), "finish": "foil", "creator": "Ada"}, "bgg:1:foil"),
        ({"editions": ("FWI",), "number": "12", "finish": "reverse holo", "creator": "Ada"}, "fwi:12:reverse-holo"),
        ({"creator": "Ada Marsh"}, "cafe-sign:ada-marsh"),
    ],
)
def test_derive_code(fields, code):
    assert derive_code(ItemIdentity(name="Café  Sign", **fields)) == code


def test_derived_codes_fit_and_stay_distinct():
    codes = {derive_code(ItemIdentity(name=name)) for name in ("a" * 200, "a" * 201, "ab", "a*b", "a|b")}

    assert len(codes) == 5
    assert all(len(code) <= MAX_CODE_LENGTH and not {"*", "|"} & set(code) for code in codes)


def test_a_long_derived_code_keeps_its_finish():
    code = derive_code(ItemIdentity(name="a" * 99, finish="foil"))

    assert (len(code), code[-5:]) == (MAX_CODE_LENGTH, ":foil")


def test_foil_and_plain_copies_seed_two_items():
    file = read_catalogue(b"name,set code,number,foil,price\nKite,FWI,1,,2\nKite,FWI,1,foil,40\n")

    assert file.rows == [
        CatalogueRow(2, "fwi:1", "Kite", 200, "FWI", edition_code="FWI", number="1", finish="normal"),
        CatalogueRow(3, "fwi:1:foil", "Kite", 4000, "FWI", edition_code="FWI", number="1", finish="foil"),
    ]
    assert not file.has_codes


def test_foil_counts_seed_items_at_the_foil_price():
    file = read_catalogue(b"name,count,foil count,price,foil price\nKite,1,1,2,40\nOwl,0,1,3,\n")

    assert [(row.code, row.value) for row in file.rows] == [("kite", 200), ("kite:foil", 4000), ("owl:foil", None)]


@pytest.mark.parametrize(("headings", "cells"), [("", ""), (",edition,number", ",Pocket,1")])
def test_two_authors_seed_two_items(headings, cells):
    file = read_catalogue(f"title,author,price{headings}\nPoems,Ada,2{cells}\nPoems,Ben,3{cells}\n".encode())

    assert [(row.creator, row.value) for row in file.rows] == [("Ada", 200), ("Ben", 300)]


@pytest.mark.parametrize(("heading", "blank"), [("finish", ""), ("foil", "normal")])
def test_a_coded_catalogue_with_details(heading, blank):
    file = read_catalogue(f"code,name,creator,number,{heading}\nA,Kite,Ada,1,Foil\nB,Owl,,,\n".encode())

    assert [(row.code, row.creator, row.number, row.finish) for row in file.rows] == [
        ("A", "Ada", "1", "foil"),
        ("B", "", "", blank),
    ]
    assert file.has_codes
