import pytest

from exchange.importing import ReadError, read_catalogue, read_list
from exchange.limits import MAX_LIST_ROWS
from tests.importing.making import fixture

DECK = fixture("mtgo.dek").decode()


@pytest.mark.parametrize(
    "data",
    [
        DECK.encode(),
        DECK.encode("utf-8-sig"),
        DECK.encode("utf-16"),
        DECK.replace("utf-8", "utf-16").encode(),
        DECK.replace("utf-8", "macintosh").encode("mac-roman"),
        DECK[DECK.index("\n") :].encode(),
    ],
)
def test_an_mtgo_deck(data):
    file = read_list(data, kind="spare")

    assert [(row.line, row.quantity, row.name) for row in file.rows] == [(4, 4, "Café Sign"), (5, 1, "Kite & String")]
    assert (file.source, file.layout) == ("MTGO", None)
    assert bool(file.warnings) == (file.encoding == "mac-roman")


def test_a_bricklink_wanted_list_counts_what_is_still_wanted():
    file = read_list(fixture("bricklink.xml"), kind="wish")

    assert [(row.code, row.quantity, row.condition, row.note) for row in file.rows] == [
        ("41", 3, "", "Colour 7"),
        ("42b", 1, "Used", "For the mill"),
    ]
    assert [(skipped.line, skipped.unreadable) for skipped in file.skipped] == [(4, False)]


def test_bricklink_prices_have_three_decimals():
    data = b"<INVENTORY><ITEM><ITEMID>41</ITEMID><QTY>2</QTY><PRICE>1.250</PRICE></ITEM></INVENTORY>"

    assert [(row.quantity, row.price) for row in read_list(data, kind="spare").rows] == [(2, 125)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("<shelf>\n<book>Kites</book>\n</shelf>", "XML document other than"),
        ("<deck><card>Kite</card></deck>", "no items"),
        ("\n <!DOCTYPE html><p>Kite", "a web page"),
        ("<table><tr><td>Kite", "a web page"),
        ('{\n "name": "Kite"\n}', "JSON"),
        ('[{"name": "Kite"}]', "JSON"),
        ("\n<Deck>\n<Cards></Deck>", "Line 3: This XML is damaged"),
        ('<!DOCTYPE Deck [<!ENTITY a "Kite">]><Deck><Cards Name="&a;" Quantity="1"/></Deck>', "DOCTYPE"),
        pytest.param("<Deck>" * 1000, "cannot be read", id="deep"),
        pytest.param(f'<Deck><Cards Name="{"a" * 2**21}"/></Deck>', "cannot be read", id="long"),
        pytest.param(f"<Deck>{'<Cards/>' * (MAX_LIST_ROWS + 1)}</Deck>", "more than 100,000 rows", id="many"),
    ],
)
def test_other_markup_is_refused(text, cause):
    with pytest.raises(ReadError, match=cause):
        read_list(text.encode(), kind="wish")


def test_a_catalogue_cannot_be_xml():
    with pytest.raises(ReadError, match="an XML document"):
        read_catalogue(fixture("bricklink.xml"))
