"""Where a file can be read in two ways, the catalogue decides. Evidence that disagrees is a question."""

import pytest
from django.utils import timezone

from exchange.importing import UnknownColumns
from exchange.models import Item
from exchange.services.imports.market import import_market
from exchange.services.imports.member_lists import preview_list
from exchange.services.imports.reading import BadFile
from tests.helpers import make_member
from tests.services.loading import load, read, seed

CATALOGUE = """code,name,edition,set code,number,finish,value,tcgplayer id
a,Reed Heron,SV08: Fenlands,FEN,057/191,normal,1,501
b,Reed Heron,SV08: Fenlands,FEN,057/191,reverse holo,2,
c,Reed Heron,SV08: Fenlands,FEN,201/191,normal,3,503
d,Reed Heron,Moors 151,MOR,057/165,normal,4,
e,Peat Golem,Tin Box,TB01,TB01-EN044,,5,505
f,Peat Golem (Platinum Secret Rare),Tin Box,TB01,TB01-EN044,,6,
g,Bog Lamp,Tin Box,TB01,9,foil,7,
h,Bog Lamp,Tin Box,TB01,9,normal,8,
007,Sluices,,,,,9,
i,7 Lighthouses,,,,,10,
j,Will Light,Tin Box,TB01,TB01-EN045,,11,
k,Marsh Fox,SV08: Fenlands,FEN,058/191,holo,12,
l,Pirate,Reefs,OP01,OP01-007,,13,
"""


@pytest.fixture(autouse=True)
def catalogue(db):
    seed(CATALOGUE)


def matches(text, kind="spare", **choices):
    return preview_list(member=None, data=text.encode(), kind=kind, **choices).matches


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("Reed Heron 057/191", 100),
        ("Reed Heron - 57/165", 400),
        ("201/191 Reed Heron", 300),
        ("Reed Heron #201", 300),
        ("Reed Heron #57", "ambiguous"),
        ("Reed Heron 58/191", "unknown"),
        ("Reed Heron Fenlands 201", 300),
        ("Sluices #2", "unknown"),
        ("SV08 57", 100),
        ("3 Reed Heron SV08 201", 300),
        ("Reed Heron (201/191)", 300),
        ("Reed Heron (SV08 201)", 300),
        ("OP01-007", 1300),
        ("sv8 201", 300),
        ("FEN 201", 300),
        ("TB01-EN045", 1100),
        ("Name,Qty\nReed Heron 201/191,2", 300),
        ("Code,Name\nTB01-EN045,Will Light", 1100),
        ("Set,Name,Number\n151,Reed Heron,57", 400),
        ("Name,Number,Rarity\nPeat Golem,TB01-EN044,PlScR", 600),
        ("Name,Number,Rarity\nPeat Golem,TB01-EN44,platinum secret rare", 600),
        ("Name,Number,Rarity\nPeat Golem,TB01-EN044,Ultra Rare", "ambiguous"),
        ("Name,Number,Rarity\nWill Light,TB01-EN045,Ultra Rare", 1100),
        ("Name,Set code,Number,Finish\nBog Lamp,TB01,9,Rainbow Foil", 700),
        ("Name,Set code,Number,Finish\nBog Lamp,TB01,9,Etched Foil", "unknown"),
        ("Name,TCGplayer ID\nSluices,505", "ambiguous"),
        ("Name,Set code,Number,TCGplayer ID\nReed Heron,FEN,201,501", "ambiguous"),
        ("Name,Language,TCGplayer ID\nTorfgolem,German,505", 500),
        ("Code,Name\n7,Will Light", "ambiguous"),
        ("Code,Qty\n7,1", 900),
        ("Code,Qty\n0007,1", 900),
        ("Who,Where,Which,Qty\nReed Heron,Fenlands,201,1", 300),
    ],
)
def test_which_item_a_row_means(text, found):
    assert read(text) == [found]


def test_a_count_does_not_depend_on_how_well_the_name_matched():
    lines = "4 Red Heron (FEN) 201\n3 Riedreiher (FEN) 201 (German)\n2 Sluice\n5 Unheard Of\n7 Lighthouse"
    assert [(match.quantity, match.status) for match in matches(lines)] == [
        (4, "matched"),
        (3, "matched"),
        (2, "ambiguous"),
        (5, "unknown"),
        (1, "ambiguous"),  # the 7 is part of the name
    ]


def test_a_short_mark_that_is_no_set_is_a_condition():
    (match,) = matches("2x Sluices (HP)")
    assert (match.item.name, match.row.condition) == ("Sluices", "Heavily played")


def test_a_wish_with_a_number_in_its_name_is_for_that_edition():
    assert [(match.item.code, match.any_edition) for match in matches("Reed Heron #201", "wish")] == [("c", False)]


def test_a_want_list_brings_its_own_terms():
    ann = make_member("ann")
    load(
        ann,
        "qty;card_name;min_condition;languages;foil;max_price\n2;Sluices;EX;en|de;no;1,50\n1;Bog Lamp;GD;en;any;",
        "wish",
    )
    wishes = ann.entries.order_by("-quantity").values_list("any_edition", "worst_grade", "languages", "up_to")
    assert list(wishes) == [(True, 2, 3, 150), (True, 3, 1, None)]


def test_a_heading_that_the_catalogue_contradicts_is_a_question():
    with pytest.raises(BadFile) as asked:
        matches("Name,Piece\nShelf one,Sluices\nShelf two,Will Light")
    assert isinstance(asked.value.error, UnknownColumns)
    assert asked.value.error.layout.meanings == ["", "name"]


def test_one_code_under_two_names_suggests_two_items():
    load(ann := make_member("ann"), "SKU,Title,Qty\n1x,Tin Drake,2\n1x,Moor Hen,1", suggest=True)
    assert dict(ann.entries.values_list("item__name", "quantity")) == {"Tin Drake": 2, "Moor Hen": 1}


def test_every_file_finds_a_code_without_its_zeros():
    assert seed("code,value\n7,12").updated == 1
    import_market(data=b"member,list,code,quantity\nann,wish,7,2", now=timezone.now())
    assert Item.objects.values_list("code", "value", "entries__quantity").get(name="Sluices") == ("007", 1200, 2)
    assert seed("code,name\n7,Another").added == 1


def test_a_card_that_is_always_holo_needs_no_mark_beside_marked_ones():
    assert read("1 Bog Lamp *F*\n1 Bog Lamp\n1 Marsh Fox 058/191\n1 Marsh Fox") == [700, 800, 1200, 1200]
    assert read("Name,Finish\nMarsh Fox,normal") == ["unknown"]
