"""Near misses, and the reasons for having no offers."""

import pytest
from django.db import transaction
from django.utils import timezone

from exchange.models import Entry, Member, SiteSettings
from exchange.services.accounts import members
from exchange.services.matching.diagnosis import Reason, most_wanted, why_no_offers
from exchange.services.matching.near_misses import near_misses
from exchange.services.trades import refusals
from tests.helpers import accept_offer, drain, make_item, make_member, put
from tests.services.market import configure, random_market, reprice
from tests.services.trading import prefer


@pytest.mark.parametrize(
    ("seed", "rules", "titles"),
    [
        (1, ("0.8", "0.05", 5), None),
        (1, ("0.95", "0", 5), None),
        (3, ("0.8", "0.2", 1), None),
        (2, ("0.8", "0.05", 5), 5),
    ],
)
def test_every_suggestion_yields_its_offer(db, seed, rules, titles):
    configure(*rules)
    people, items = random_market(seed, members=10, items=9, titles=titles)
    Entry.objects.filter(pk__in=list(Entry.objects.order_by("pk").values_list("pk", flat=True))[::2]).delete()
    drain()
    items = {item.pk: item for item in items}
    misses = [(member, miss) for member in people for miss in near_misses(member, SiteSettings.load())]
    assert len(misses) >= 2
    for member, miss in misses:
        assert not member.entries.filter(item=miss.item_id).exists()
        with transaction.atomic():
            put(member, "wish", items[miss.item_id])
            drain()
            offers = list(member.offers.all())
            if offer := next((offer for offer in offers if offer.partner == miss.partner), None):
                assert offer.deal == miss.deal
            else:  # the same wish opened deals with others that are as good
                assert len(offers) == rules[2]
                assert SiteSettings.load().rules.reach(min(o.gets_value for o in offers)) >= miss.deal.gets_value
            transaction.set_rollback(True)


def test_a_near_miss_honours_refusals_and_my_own_spares(club):
    def suggested():
        return [(miss.partner, miss.item_id) for miss in near_misses(club.ann, SiteSettings.load())]

    put(club.ann, "wish", club.azul, 0)
    drain()
    assert suggested() == [(club.bob, club.azul.pk)]
    put(club.ann, "spare", club.azul)
    assert suggested() == []
    put(club.ann, "spare", club.azul, 0)
    refusals.refuse(member=club.bob, partner=club.ann, item=club.azul, now=timezone.now())
    assert suggested() == []


CAUSES = {
    Reason.PAUSED: lambda c: members.update_member(member=c.ann, changes={"paused": True}, now=timezone.now()),
    Reason.EMPTY: lambda c: (put(c.ann, "wish", c.azul, 0), put(c.ann, "spare", c.catan, 0)),
    Reason.NO_WISHES: lambda c: put(c.ann, "wish", c.azul, 0),
    Reason.NO_SPARES: lambda c: put(c.ann, "spare", c.catan, 0),
    Reason.UNPRICED: lambda c: reprice(c.azul, None),
    Reason.UNPRICED_SPARES: lambda c: (reprice(c.catan, None), put(c.ann, "spare", make_item("Unwanted", 100))),
    Reason.RESERVED: lambda c: (accept_offer(c.ann, c.bob), accept_offer(c.bob, c.ann)),
    Reason.UNWANTED: lambda c: put(c.bob, "wish", c.catan, 0),
    Reason.UNOFFERED: lambda c: put(c.bob, "spare", c.azul, 0),
    Reason.ONE_WAY: lambda c: (put(c.bob, "spare", c.azul, 0), put(c.eve, "spare", c.azul)),
    Reason.UNEVEN: lambda c: reprice(c.azul, 100),
    Reason.TOO_SMALL: lambda c: members.update_member(
        member=c.bob, changes={"smallest_swap": 4001}, now=timezone.now()
    ),
    Reason.BOTH_WAYS: lambda c: (put(c.ann, "spare", c.azul), put(c.bob, "wish", c.azul)),
    Reason.MY_CAP: lambda c: (c.ann.entries.filter(kind="wish").update(up_to=500), reprice(c.azul, 4001)),
    Reason.MY_STANDARDS: lambda c: (put(c.bob, "spare", c.azul, condition="Poor"), prefer(c.ann, worst_grade=3)),
    Reason.THEIR_STANDARDS: lambda c: prefer(c.bob, cheapest_item=5000),
    Reason.REFUSED: lambda c: refusals.refuse(member=c.ann, partner=c.bob, now=timezone.now()),
}


@pytest.mark.parametrize("reason", Reason)
def test_why_there_are_no_offers(club, reason):
    CAUSES[reason](club)
    drain()
    assert not club.ann.offers.exists()
    assert why_no_offers(Member.objects.get(pk=club.ann.pk), SiteSettings.load()) == reason


def test_most_wanted_leaves_out_what_is_offered(club):
    root, brass = make_item("Root", 5000), make_item("Brass", 6000)
    make_member("cat", [root, brass, club.azul])
    put(club.eve, "wish", root)
    assert [(item, item.wishers) for item in most_wanted(5)] == [(root, 2), (brass, 1)]
