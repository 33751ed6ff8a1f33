"""A row lands on the item that it describes, or on none."""

from itertools import permutations

import pytest
from django.utils import timezone

from exchange.models import ExternalId, Item, Offer, SiteSettings
from exchange.services.entries.exports import lists_csv
from exchange.services.imports.choices import Options
from exchange.services.imports.market import import_market
from exchange.services.imports.suggestions import suggest_item
from exchange.services.items import catalogue
from exchange.services.trades.terms import frozen_terms
from tests.helpers import accept_offer, drain, make_item, make_member, put
from tests.services.loading import load, read, seed
from tests.services.market import stock

pytestmark = pytest.mark.django_db

CARD = "Name,Set code,Set name,Collector number,Foil,Scryfall ID,Price\n"


def uuid(number):
    return f"11111111-1111-4111-8111-{number:012}"


CARDS = f"""{CARD}Reed Heron,FEN,Fenlands,3,normal,{uuid(1)},1
Reed Heron,FEN,Fenlands,3,foil,{uuid(1)},20
Reed Heron,FEN,Fenlands,301,normal,{uuid(2)},5
Bog Lamp // Will Light,FEN,Fenlands,4,normal,{uuid(3)},2
Peat Golem,MOR,Moors,9,normal,{uuid(4)},3
"""
BOOKS = """Title,Author,ISBN13,Price
"Low Water (Tide Tales, #2)",Ann B. Example,9780000000019,8
Dry Stone: A Life in Walls,C. Sample,9780000000026,9
"""
RECORDS = "code,name,creator,edition,value\nR1,Night Ferry,The Samples,LP,12\n"
GAMES = "objectname,objectid,currvalue\nSluices,800001,10\n"


@pytest.mark.parametrize(
    ("text", "found"),
    [
        (f"{CARD}Reed Heron,OLD,Old Ways,77,normal,{uuid(9)},900", "unknown"),
        (f"{CARD}Reed Heron,,,,foil,{uuid(1)},", 2000),
        (f"{CARD}Reed Heron,PFEN,Promos,3p,normal,{uuid(1)},", 100),
        (f"{CARD}Reed Heron,FEN,,301,foil,{uuid(2)},", "unknown"),
        (f"{CARD}Reed Heron,FEN,,3,normal,{uuid(9)},", "ambiguous"),
        (f"{CARD}Reed Heron,fen,,0301,normal,,", 500),
        (f"{CARD}Reed Heron,,Fenlands,3,etched,,", "unknown"),
        (f"{CARD}Reed Heron,PFEN,Fenlands,3,normal,,", "ambiguous"),
        (f"{CARD}Reed Heron,FEN,,,normal,,", "ambiguous"),
        (f"{CARD}Peat Golem,FEN,,,normal,,", "unknown"),
        (f"{CARD}Peat Golem,FEN,,9,normal,,", "unknown"),
        (f"{CARD}Peat Golem,,Fenlands,,normal,,", "unknown"),
        (f"{CARD}Peat Golem,,The Moors,,normal,,", "ambiguous"),
        (f"{CARD}Peat Golem (Showcase),MOR,,9,normal,,", 300),
        (f"{CARD}Mud Token,MOR,,9,normal,,", "ambiguous"),
        (f"{CARD}Bog Lamp,FEN,,4,normal,,", 200),
        ("Name,Set code,Number,Language\nTorfgolem,MOR,9,German", 300),
        ("Name,Set code,Number,TCGplayer ID\nReed Heron,FEN,301,5555", 500),
        ("1 Reed Heron (FEN) 3 *F*", 2000),
        ("1 Reed Heron (FEN) 3", 100),
        ("1 Peat Golem *F*", "unknown"),
        ("1x Bog Lamp", 200),
        ("1x Low Water", "ambiguous"),
        ("1x Low Water (Tide Tales, #2)", 800),
        ("1x Dry Stone", "ambiguous"),
        ("1x Sluices: The Big Box", "ambiguous"),
        ('Title,Author\nDry Stone: A Life in Walls,"Sample, Carl"', 900),
        ("Title,Author\nDry Stone: A Life in Walls,D. Sample", "unknown"),
        ("Title,Author\nDry Stone,E. Other", "unknown"),
        ("Title,Author,ISBN13\nDry Stone: A Life in Walls,C. Sample,9780000000033", "unknown"),
        ("objectname,objectid,fortrade\nSluices,800002,1", "unknown"),
        ("Catalog#,Artist,Title,Format,release_id\n,The Samples,Night Ferry,LP,7", 1200),
        ("Catalog#,Artist,Title,Format,release_id\n,The Others,Night Ferry,LP,7", "unknown"),
        ("Catalog#,Artist,Title,Format,release_id\n,The Samples,Night Ferry,CD,7", "ambiguous"),
    ],
)
def test_evidence(text, found):
    seed(CARDS, BOOKS, RECORDS, GAMES)
    assert read(text) == [found]


def test_wishes_for_any_edition_in_a_file():
    seed(CARDS)
    ann, text = make_member("ann"), "2x Reed Heron\n1x Reed Heron (FEN) 301\n1x Peat Golem (OLD) 5\n"
    assert [reading.status for reading in load(ann, text, "wish").matches] == ["matched", "matched", "unknown"]
    assert stock(ann) == {("any", "Reed Heron"): (2, 0), ("wish", "Reed Heron"): (1, 0)}
    exported, bob = lists_csv(member=ann), make_member("bob")
    load(bob, exported, None)
    assert lists_csv(member=bob) == exported
    load(ann, text, "wish", options=Options(any_edition=True))
    assert stock(ann) == {("any", "Reed Heron"): (3, 0), ("any", "Peat Golem"): (1, 0)}
    assert not load(ann, text, "wish", options=Options(any_edition=True)).changes


def test_a_name_that_two_titles_share_is_a_question():
    seed("Title,Author,Price\nPoems,A. One,1\nPoems,B. Two,2\n")
    assert read("1x Poems", "wish") == ["ambiguous"]
    assert read("Title,Author\nPoems,B. Two", "wish") == [200]


def test_the_fifth_column_sums_and_removes_by_title():
    seed("code,name,edition,value\na,Heron,A,1\nb,Heron,B,2\n")
    for rows, expected in (
        ("ann,wish,a,1,any\nann,wish,b,2,any\nann,wish,a,1,\n", {("any", "Heron"): (3, 0), ("wish", "Heron"): (1, 0)}),
        ("ann,wish,b,0,any\n", {("wish", "Heron"): (1, 0)}),
    ):
        import_market(data=f"member,list,code,quantity,editions\n{rows}".encode(), now=timezone.now())
        assert stock(Item.objects.get(code="a").entries.first().member) == expected


def test_the_best_copy_reaches_the_trade_unless_its_owner_keeps_it(club):
    rows = "Azul,2,near_mint,de\nAzul,1,played,de\n"
    load(club.bob, f"name,quantity,condition,language\n{rows}")
    drain()
    (line,) = frozen_terms(accept_offer(club.ann, club.bob), club.ann).gets.lines
    assert line.remarks == "Near mint · German"
    load(club.bob, f"name,quantity,condition,language\n{rows}", options=Options(keep=2))
    assert club.bob.entries.get(kind="spare").condition == "Played"


@pytest.mark.parametrize("order", list(permutations(range(4)))[::5])
def test_a_price_reaches_a_suggestion_in_any_order(order):
    SiteSettings.objects.update_or_create(pk=1, defaults={"approve_suggestions": True})
    ann, bob = make_member("ann"), make_member("bob")
    files = [
        (ann, "1x Reed Heron", "wish"),
        (bob, "1x Peat Golem", "wish"),
        (ann, f"{CARD}Peat Golem,MOR,Moors,9,normal,{uuid(4)},3", "spare"),
        (bob, f"{CARD}Reed Heron,FEN,,3,normal,{uuid(1)},3\nReed Heron,FEN,,3,foil,{uuid(1)},8", "spare"),
    ]
    for step in order:
        load(*files[step], suggest=True)
    drain()
    assert sorted(Item.objects.values_list("value", "finish")) == [(300, "normal"), (300, "normal"), (800, "foil")]
    assert list(Offer.objects.values_list("gets_value", flat=True)) == [300, 300]


def test_a_value_that_an_admin_cleared_stays_cleared(club):
    SiteSettings.objects.update(approve_suggestions=True)
    load(club.ann, "name,price\nRoot,5", suggest=True)
    Item.objects.filter(name="Root").update(value=None)
    load(club.bob, "name,price\nRoot,7")
    root = Item.objects.get(name="Root")
    assert (root.value, [price.value for price in root.proposed_prices.all()]) == (None, [500, 700])


def test_a_suggested_edition_joins_its_title(club):
    known = make_item("Bog Lamp // Will Light", 100, edition="Fenlands", number="4", category="Card")
    load(club.ann, "Name,Set,Number\nBog Lamp,Moors,12", suggest=True)
    by_hand = suggest_item(
        member=club.bob, kind="spare", name=known.name, edition="Tarn", value=None, now=timezone.now()
    )
    assert Item.objects.filter(title_key=known.title_key).count() == 3
    assert (by_hand.approved, by_hand.edition) == (False, "Tarn")


def test_another_sites_collection_adds_only_what_is_new():
    seed(CARDS)
    plan = seed("Name,Set code,Number,Foil,Price\nReed Heron,fen,3,foil,25\nBog Lamp,fen,4,,\nPeat Golem,old,1,,4\n")
    assert (plan.added, plan.updated, plan.unchanged) == (1, 1, 1)
    assert sorted(Item.objects.values_list("value", flat=True)) == [100, 200, 300, 400, 500, 2500]
    assert seed(CARDS).added == 0


def test_a_catalogue_takes_over_a_pending_suggestion(club):
    load(club.eve, "1x Root", suggest=True)
    seed("code,name,value\nR1,Root,50\n")
    assert club.eve.entries.values_list("item__code", "item__value", "item__approved").get() == ("R1", 5000, True)


def test_seeding_again_parts_foil_from_plain_on_a_site_that_merged_them(club):
    for name, number, value in (("Reed Heron", 1, 100), ("Peat Golem", 4, 7000)):
        item = make_item(name, value, code=f"scryfall:{uuid(number)}", edition="Fenlands")
        ExternalId.objects.create(item=item, key=item.code)
        put(club.eve, "spare", item, 2)
    rows = f"Reed Heron,FEN,Fenlands,3,foil,{uuid(1)},20\nReed Heron,FEN,Fenlands,3,normal,{uuid(1)},1\n"
    rows += f"Peat Golem,FEN,Fenlands,9,foil,{uuid(4)},70\n"
    assert seed(CARD + rows).added == 1
    load(club.eve, CARD + rows, replacing=True)
    spares = club.eve.entries.values_list("item__value", "item__finish", "quantity")
    assert sorted(spares) == [(100, "normal", 1), (2000, "foil", 1), (7000, "foil", 1)]
    assert read(f"{CARD}Peat Golem,FEN,,9,normal,{uuid(4)},") == ["unknown"]


def test_a_survivor_answers_to_its_duplicates_ids_and_number_with_their_finish():
    seed(CARDS)
    keep = Item.objects.get(value=100)
    for value in (2000, 500):
        catalogue.merge_items(keep=keep, duplicates=[Item.objects.get(value=value)], now=timezone.now())
    rows = f"Reed Heron,,,,foil,{uuid(1)},\nReed Heron,fen,,301,normal,,\nReed Heron,,,,foil,{uuid(2)},\n"
    assert read(CARD + rows) == [100, 100, "unknown"]
    assert seed(CARDS).added == 0
