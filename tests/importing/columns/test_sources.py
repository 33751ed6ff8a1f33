"""What the headings of other sites and languages are taken to mean."""

import pytest

from exchange.forms.column_labels import LESS_COMMON, USUAL
from exchange.importing import COLUMN_MEANINGS, read_list
from exchange.importing.columns.sources import SOURCES
from tests.importing.making import fixture

UUID = "00000000-0000-4000-8000-000000000001"


def rows_of(text, kind="spare"):
    return read_list(text.encode(), kind=kind).rows


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("QuantityX,Name,Edition code,Foil\n4x,Kite,FWI,", {"quantity": 4, "edition_code": "FWI", "finish": "normal"}),
        (
            "cardname,cardq,card_edition,cardset,cardcode\nKite,4,1st Edition,First Winds,FWI-012",
            {"quantity": 4, "editions": ("First Winds",), "number": "FWI-012", "finish": "1st edition"},
        ),
        ("name,estimated_price\nKite,1.25", {"price": 125, "finish": ""}),
        ("Product Name,Market Price (As of 2020-01-02),Variance\nKite,2,Holofoil", {"price": 200, "finish": "holo"}),
        ("Qty,Name,Printing,Foil\n1,Kite,FWI,f", {"edition_code": "FWI", "finish": "foil"}),
        ("Title,Printing\nKite,3rd", {"finish": ""}),
        ("Product Name,Condition\nKite,Lightly Played Foil", {"condition": "Lightly played", "finish": "foil"}),
        (f"name,extras,scryfall_id\nKite,signed/etchedFoil,{UUID}", {"finish": "etched"}),
        ("idArticle;English Name;Exp.;Language;Foil?\n9;Kite;FWI;3;X", {"language": "German", "finish": "foil"}),
        ("Name,Code,PurchasePrice,Foil,PurchaseDate\nKite,FWI,1,0,", {"code": "", "edition_code": "FWI"}),
        ("Name,Edition Name,Edition Code,Language\nKite,Dusk,dsk,CS", {"language": "Simplified Chinese"}),
        ("Tradelist Count,Name,Edition,Proxy\n1,Kite,fwi,", {"editions": ("fwi",), "edition_code": "fwi"}),
        ("Title,Author\nKite,Ada Marsh", {"creator": "Ada Marsh"}),
        ('Title\tSort Character\tPrimary Author\nKite\t1\t"Marsh, Ada"', {"creator": "Ada Marsh"}),
        ("Artist,Album\nTides,Kite", {"creator": "Tides", "other_names": ("Tides - Kite",)}),
        ("Name,Set,Artist\nKite,FWI,Ada Marsh", {"creator": ""}),
        ("Name,Rarity,Author\nKite,Rare,Ada Marsh", {"creator": ""}),
        ("Kartenname;Anzahl;Zustand;Sprache\nKite;2;sehr gut;Deutsch", {"quantity": 2, "condition": "Very good"}),
        ("Titre;Auteur;Nombre;Prix (€)\nKite;Ada;2;1,50", {"creator": "Ada", "quantity": 2, "price": 150}),
        ("Nombre;Cantidad;Edición\nKite;2;Dusk", {"quantity": 2, "editions": ("Dusk",)}),
        ("Titolo;Quantità;Prezzo\nKite;2;3", {"quantity": 2, "price": 300}),
        ("Tytuł;Ilość;Lista\nKite;2;wymiana", {"quantity": 2}),
        ("Название;Кол-во;Фойл\nKite;2 шт.;да", {"quantity": 2, "finish": "foil"}),
        ("Name,Card #,Qty\nKite,173,1", {"number": "173"}),
        (
            "Edicao (Sigla),Card (PT),Card (EN),Quantidade,Qualidade (M NM SP MP HP D),Idioma (BR EN DE),Card #\n"
            "fwi,Pipa,Kite,2,HP,BR,12",
            {"quantity": 2, "condition": "Heavily played", "language": "Portuguese", "number": "12"},
        ),
        ("TCGplayer Id,Product Line,Product Name,Condition\n7001,Winds,Kite,Near Mint", {"external_ids": ()}),
        ("Título\nKite", {"line": 2}),
        ("| Name | Qty |\n|---|---|\n| Kite | 2 |", {"quantity": 2}),
    ],
)
def test_headings(text, expected):
    (row,) = rows_of(text)

    assert row.name == "Kite"
    assert {field: getattr(row, field) for field in expected} == expected


def test_a_member_can_choose_every_meaning_that_is_recognised():
    assert sorted(COLUMN_MEANINGS) == sorted([*USUAL, *LESS_COMMON])


def test_no_site_is_known_by_one_heading():
    assert all("+" in sign for source in SOURCES for sign in source.signs.split(","))
    rows = rows_of("SKU,Title,SetNum,Quantity\nA-1,Kite,1,2\nA-2,Owl,1,1")
    assert [(row.code, row.quantity) for row in rows] == [("A-1", 2), ("A-2", 1)]


def test_a_discogs_record_has_its_artist_as_creator():
    (row,) = read_list(fixture("discogs.csv").replace(b"Tables", b"Tables (2)"), kind="wish").rows

    assert (row.name, row.other_names) == ("The Tide Tables (2) - Low Water", ("Low Water",))
    assert row.creator == "The Tide Tables"


def test_a_table_of_parts_is_not_a_sticker_list():
    rows = rows_of("Part,Color,Num\n41,7,2\n42b,15,1\n")

    assert [(row.code, row.quantity, row.note) for row in rows] == [("41", 2, "Colour 7"), ("42b", 1, "Colour 15")]


def test_a_sticker_album_is_no_name():
    assert [(row.code, row.name) for row in rows_of("Album,Number,Qty\nBirds,7,2\n")] == [("7", "")]


@pytest.mark.parametrize(
    "text",
    [
        "Name,Count,Foil count,Price\nKite,1,2,3\nOwl,0,4,3\n",
        "Name,Total Qty,Foil Qty,Price\nKite,3,2,3\nOwl,4,4,3\n",
        "Name,Qty,Foil,Price\nKite,1,2,3\nOwl,,4,3\n",
    ],
)
def test_foil_copies_get_rows_of_their_own_without_the_plain_price(text):
    assert [(row.name, row.quantity, row.finish, row.price) for row in rows_of(text)] == [
        ("Kite", 1, "normal", 300),
        ("Kite", 2, "foil", None),
        ("Owl", 4, "foil", None),
    ]


def test_a_row_with_neither_count_is_one_plain_copy():
    assert [(row.quantity, row.finish) for row in rows_of("Name,Count,Foil count\nKite,,\n")] == [(1, "normal")]


def test_copies_marked_for_trade_are_not_counted_once_for_each_finish():
    file = read_list(b"Name,Count,Foil count,Trade count\nKite,3,2,1\n", kind="spare")

    assert [row.quantity for row in file.rows] == [1]
    assert '"Foil count" was not read' in file.warnings[0]


def test_a_proxy_tag():
    rows = rows_of('Name,Tags\nKite,"Signed, proxy"\nOwl,Needs no proxy\n')

    assert [row.name for row in rows] == ["Owl"]


@pytest.mark.parametrize(
    "text",
    [
        "Title,ISBN/UID,Read Status,Owned?\nKites,,to-read,No\nOwls,,read,Yes\nMaps,,read,No\n",
        'Title,Primary Author,Collections\nKites,,Wishlist\nOwls,,"Your library, To read"\n',
        "Title,Status\nKites,Want to read\nOwls,Read\n",
        "Title,Status\nKites,wanted\nOwls,for trade\nMaps,keep\n",
    ],
)
def test_reading_statuses(text):
    assert [row.name for row in rows_of(text, "wish")] == ["Kites"]
    assert [row.name for row in rows_of(text, "spare")] == ["Owls"]


def test_a_status_that_names_no_list_is_not_read():
    assert len(rows_of("Title,Status\nKites,lent\nOwls,boxed\n", "wish")) == 2


def test_swapsites_own_export():
    rows = rows_of(
        "list,code,name,edition,quantity,condition,note,creator,number,finish,language,editions\n"
        "wish,A,Kite,Dusk,1,,,Ada,7,,,any\n"
        "spare,B,Owl,Dusk,2,Good,,,8,foil,German,\n",
        kind=None,
    )

    assert [(row.creator, row.number, row.finish, row.language, row.any_edition) for row in rows] == [
        ("Ada", "7", "", "", True),
        ("", "8", "foil", "German", False),
    ]
    assert read_list(fixture("swapsite.csv")).rows[0].any_edition is None
