"""Titles, wishes for any edition, items that could go both ways, and the smallest swap."""

from types import SimpleNamespace

import pytest
from django.utils import timezone

from exchange.matching.overlap import Overlap
from exchange.matching.rules import Rules
from exchange.models import ExternalId, Item, MetWish, Offer, Trade
from exchange.models.trades import Fate
from exchange.services.accounts import members
from exchange.services.entries import lists, queries
from exchange.services.errors import Refused
from exchange.services.items import browsing, catalogue
from exchange.services.items.titles import regroup
from exchange.services.matching.overlaps import overlap_with
from exchange.services.matching.runs import Matcher
from exchange.services.trades import progress, refusals, rulings
from tests.helpers import accept_offer, drain, make_item, make_member, put
from tests.services.market import random_market, stock
from tests.services.promises import assert_settled, faults
from tests.services.trading import REFEREE, propose
from tests.snapshots import built_once


def add(name, value, **fields):
    item = Item(code=f"code{Item.objects.count()}", name=name, value=value, **fields)
    catalogue.save_item(item=item, now=timezone.now())
    return item


def gets(member):
    drain()
    return [{Item.objects.get(pk=item).edition: n for item, _worth, n in offer.gets} for offer in member.offers.all()]


@built_once
def cards():
    """Ann wants two of any Sky Jelly. Bob has one at 2.00, two at 3.00 and one at 450.00, and wants her Drake."""
    cheap, middle, dear = (
        add("Sky Jelly", value, edition=name) for name, value in (("A", 200), ("B", 300), ("C", 45000))
    )
    drake = add("Tin Drake", 500)
    ann, bob = make_member("ann", spares=[drake]), make_member("bob", [drake], {cheap: 1, middle: 2, dear: 1})
    put(ann, "wish", dear, 2, any_edition=True)
    drain()
    return SimpleNamespace(cheap=cheap, middle=middle, dear=dear, drake=drake, ann=ann, bob=bob)


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ({"edition": "First"}, {"edition": "Second"}, True),
        ({}, {"finish": "foil"}, True),
        ({"number": "1"}, {"number": "2"}, True),
        ({"creator": "One, Ann", "edition": "First"}, {"creator": "Ann One"}, True),
        ({}, {}, False),
        ({}, {"finish": "normal"}, False),
        ({"edition": "First"}, {"edition": "FIRST"}, False),
        ({"creator": "A. One", "edition": "First"}, {"creator": "B. Two"}, False),
        ({"category": "Book", "edition": "First"}, {"category": "Game"}, False),
    ],
)
def test_what_makes_two_items_editions_of_one_title(db, one, other, same):
    add("Harbours", 100, **one)
    add("harbours", 100, **other)
    assert Item.objects.values("title_key").distinct().count() == (1 if same else 2)


def test_two_games_are_two_titles(db):
    for number in (1, 2):
        ExternalId.objects.create(item=add("Harbours", 100, edition=str(number)), key=f"bgg:{number}")
    assert len(regroup(["harbours"], now=timezone.now())) == 2
    assert Item.objects.values("title_key").distinct().count() == 2


def test_any_edition_takes_the_cheapest_copies_left_by_exact_wishes(cards):
    assert gets(cards.ann) == [{"A": 1, "B": 1}]
    put(cards.ann, "wish", cards.cheap)
    assert overlap_with(cards.ann, cards.bob).gets == [(cards.cheap.pk, 200, 1), (cards.middle.pk, 300, 2)]


def test_an_edition_that_is_ruled_out_gives_way_to_the_next(cards):
    refusals.refuse(member=cards.ann, partner=cards.bob, item=cards.cheap, now=timezone.now())
    assert gets(cards.ann) == [{"B": 2}]


def test_the_wish_follows_the_catalogue_in_a_running_worker(cards):
    worker = Matcher()
    put(cards.bob, "spare", cards.cheap, 2)
    worker.drain()
    later = add("Sky Jelly", 250, edition="D")
    cat = make_member("cat", [cards.drake], {later: 2})
    worker.drain()
    assert cards.ann.offers.get(partner=cat).gets == [[later.pk, later.value, 2]]
    later.name = "Sea Jelly"
    catalogue.save_item(item=later, now=timezone.now())
    worker.drain()
    assert not cat.offers.exists()
    assert_settled()


def test_agreeing_reserves_the_wish_that_each_copy_meets_and_receipt_reduces_it(cards):
    put(cards.ann, "wish", cards.middle)
    trade = propose(cards.ann, cards.bob, {cards.cheap: 1, cards.middle: 1}, {cards.drake: 1})
    propose(cards.bob, cards.ann, {cards.drake: 1}, {cards.cheap: 1, cards.middle: 1})
    reserved = {("wish", "Sky Jelly"): (1, 1), ("any", "Sky Jelly"): (2, 1), ("spare", "Tin Drake"): (1, 1)}
    assert stock(cards.ann) == reserved
    drain()
    assert_settled()
    with pytest.raises(Refused, match="agreed trade"):
        lists.switch_wish(member=cards.ann, item=cards.dear, any_edition=False, now=timezone.now())
    for member in (cards.ann, cards.bob):
        progress.mark_received(trade=trade, member=member, now=timezone.now())
    assert stock(cards.ann) == {("any", "Sky Jelly"): (1, 0)}


def test_verify_finds_a_wish_that_lost_its_reservation(cards):
    accept_offer(cards.ann, cards.bob)
    accept_offer(cards.bob, cards.ann)
    drain()
    MetWish.objects.all().delete()
    assert f"member {cards.ann.pk}: 2 of any item {cards.dear.pk} reserved, 0 promised" in faults()


def test_a_wish_outlives_the_edition_that_it_is_listed_under(cards):
    trade = accept_offer(cards.ann, cards.bob)
    accept_offer(cards.bob, cards.ann)
    catalogue.delete_items(items=[cards.dear], now=timezone.now())
    assert stock(cards.ann)["any", "Sky Jelly"] == (2, 2)
    rulings.resolve(
        admin=REFEREE,
        trade=trade,
        fates=dict.fromkeys([cards.ann.pk, cards.bob.pk], Fate.KEPT),
        note="",
        now=timezone.now(),
    )
    assert gets(cards.ann) == [{"A": 1, "B": 1}]


def test_a_proposal_lapses_when_its_copies_outnumber_the_wish(cards):
    accept_offer(cards.ann, cards.bob)
    put(cards.ann, "wish", cards.cheap, 1, any_edition=True)
    assert Trade.objects.get().events.last().text == "ann no longer wishes for Sky Jelly."


def test_pages_and_workers_see_the_same_overlaps(db):
    people, _ = random_market(5, members=6, items=9, titles=3)
    worker = Matcher()
    worker.drain()
    pairs = [(one, other) for one in people for other in people if one != other]
    assert [overlap_with(*pair) for pair in pairs] == [worker.mirror.market.overlap(a.pk, b.pk) for a, b in pairs]


def test_one_item_never_goes_both_ways(db):
    shared, penny, dear = make_item("Grand Atlas", 20000), make_item("Die", 100), make_item("Harbours", 5000)
    ann, bob = make_member("ann", [shared, dear], [shared, penny]), make_member("bob", [shared, penny], [shared, dear])
    drain()
    assert not Offer.objects.exists()
    with pytest.raises(Refused, match="both ways"):
        propose(ann, bob, {shared: 1, dear: 1}, {shared: 1, penny: 1})


@pytest.mark.parametrize(
    ("settings", "bobs_country", "offered"),
    [
        ({"smallest_swap": 4000}, "DE", True),
        ({"smallest_swap": 4001}, "DE", False),
        ({"smallest_swap": 4001}, "FR", False),
        ({"smallest_swap_abroad": 4001}, "DE", True),
        ({"smallest_swap_abroad": 4001}, "FR", False),
    ],
)
def test_the_smallest_swap_binds_offers_and_proposals(club, proposal, settings, bobs_country, offered):
    members.update_member(member=club.bob, changes={"country": bobs_country}, now=timezone.now())
    members.update_member(member=club.ann, changes={"country": "DE"} | settings, now=timezone.now())
    drain()
    assert (Offer.objects.count(), Trade.objects.get().state) == ((2, "proposed") if offered else (0, "lapsed"))


def test_a_swap_that_only_the_very_best_deal_makes_large_enough_is_found():
    overlap, rules = (
        Overlap([(1, 30, 1), (2, 6, 1), (3, 13, 1), (4, 16, 1)], [(5, 36, 1), (6, 55, 1), (7, 8, 1), (8, 52, 1)]),
        Rules(0.8, 0.2),
    )
    assert overlap.best(rules).smaller_value == 63
    assert overlap._replace(smallest=63).best(rules).smaller_value == 63


def test_a_merge_keeps_copies_that_differ_apart(cards):
    put(cards.bob, "spare", cards.cheap, condition="Mint", language="German", note="Signed")
    put(cards.bob, "spare", cards.middle, 2, condition="Played", note="Creased")
    catalogue.merge_items(keep=cards.cheap, duplicates=[cards.middle], now=timezone.now())
    spare = cards.bob.entries.filter(item=cards.cheap)
    assert sorted((each.quantity, each.remarks) for each in spare) == [
        (1, "Mint · German · Signed"),
        (2, "Played · Creased"),
    ]
    put(cards.bob, "spare", cards.cheap, 1)
    assert spare.get().condition == "Mint"


def test_a_wish_that_moves_with_its_item_reaches_the_owners_of_the_title_that_it_joins(club):
    stray = make_item("Azool", 4000, edition="Second")
    put(club.eve, "wish", stray, any_edition=True)
    put(club.eve, "spare", club.catan)
    drain()
    stray.name = "Azul"
    catalogue.save_item(item=stray, now=timezone.now())
    drain()
    assert club.bob.offers.filter(partner=club.eve).exists()


def test_a_wish_for_any_edition_counts_once_for_each_edition(cards):
    make_member("cat", [cards.middle])
    rows = browsing.counted(cards.ann, [cards.cheap, cards.middle, cards.dear, cards.drake])
    assert [(row.members["wish"], row.members["spare"]) for row in rows] == [(1, 1), (2, 1), (1, 1), (1, 1)]
    assert [row.on_my_lists for row in rows] == [{"any"}, {"any"}, {"any"}, {"spare"}]


def test_a_list_shows_what_is_matched_through_any_edition(cards):
    def matched(member, kind):
        entries = queries.entries_of(member, kind, queries.Selection(show="matched"))
        return {entry.item: entry.others for entry in entries}

    put(cards.bob, "spare", cards.dear, 0)
    assert matched(cards.ann, "wish") == {cards.dear: 1}
    assert matched(cards.bob, "spare") == {cards.cheap: 1, cards.middle: 1}
    lists.switch_wish(member=cards.ann, item=cards.dear, any_edition=False, now=timezone.now())
    assert matched(cards.ann, "wish") == matched(cards.bob, "spare") == {}
