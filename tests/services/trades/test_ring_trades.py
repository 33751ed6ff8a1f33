"""Trades of three parcels."""

from datetime import timedelta

import pytest
from django.utils import timezone

from exchange.models import Member, SiteSettings, Trade
from exchange.models.trades import Fate
from exchange.services.accounts import members
from exchange.services.accounts.personal_data import personal_data
from exchange.services.deals import ring_offers
from exchange.services.entries.exports import trades_csv
from exchange.services.errors import NotAllowed, Stale
from exchange.services.operations.housekeeping import keep_house
from exchange.services.operations.site_settings import save_settings
from exchange.services.trades import feedback, problems, progress, proposals, refusals
from tests.helpers import (
    accept_card,
    accept_proposal,
    accept_ring,
    drain,
    find_rings,
    make_item,
    put,
    ring_card,
)
from tests.services.market import stock
from tests.services.promises import assert_settled, check_reservations
from tests.services.trading import act, complete, prefer, state, view


def test_nothing_is_reserved_or_shown_until_all_three_agree(three, ring):
    assert accept_ring(three.ann) == accept_ring(three.bob) == ring
    assert (state(ring), view(ring, three.ann).unanswered) == ("proposed", [three.cat])
    assert [view(ring, member).contact for member in three.members] == [None] * 3
    assert "send" not in view(ring, three.bob).actions
    assert stock(three.ann) == {("wish", "Comet"): (1, 0), ("spare", "Atlas"): (1, 0)}
    assert three.cat.notifications.latest("pk").event.kind == "consented"
    card = ring_card(three.ann)
    accept_proposal(ring, three.cat)
    assert stock(three.ann) == {("wish", "Comet"): (1, 1), ("spare", "Atlas"): (1, 1)}
    assert [view(ring, member).contact for member in three.members] == [three.bob, three.cat, three.ann]
    assert accept_card(card) == ring


def test_each_rates_the_one_who_sent_to_them(three, agreed_ring):
    complete(agreed_ring)
    for member, stars in zip(three.members, (1, 2, 3), strict=True):
        act(feedback.rate, agreed_ring, member, stars=stars)
    standing = feedback.reputations(three.members)
    assert [standing[member.pk].average for member in three.members] == [2, 3, 1]
    assert [stock(member) for member in three.members] == [{}] * 3
    assert b"completed,bob,cat,Beacon" in trades_csv(member=three.ann)
    [exported] = personal_data(three.ann)["trades"]
    assert (exported["partner"], exported["gives_to"]) == ("cat", "bob")


def test_one_decline_ends_it_and_it_does_not_come_straight_back(three, ring):
    accept_ring(three.bob)
    act(proposals.decline, ring, three.cat, reason="Too far")
    extra = make_item("Sticker", 1)
    put(three.ann, "spare", extra)
    put(three.bob, "wish", extra)
    assert (state(ring), [find_rings(member) for member in three.members]) == ("declined", [[], [], []])
    refusals.undo_refusal(refusal=three.cat.refusals.get(), now=timezone.now())
    assert len(find_rings(three.ann)) == 1


def test_declining_the_offer_ends_an_open_proposal_of_it_too(three, ring):
    card = ring_card(three.bob)
    others = {"gets_from": three.ann, "gives_to": three.cat, "now": timezone.now()}
    with pytest.raises(Stale):
        ring_offers.decline_ring(member=three.bob, deal="0" * 32, **others)
    ring_offers.decline_ring(member=three.bob, deal=card.fingerprint, **others)
    assert (state(ring), find_rings(three.cat)) == ("declined", [])


def test_changed_terms_are_not_proposed(three):
    card = ring_card(three.ann)
    put(three.bob, "spare", three.beacon, condition="Torn")
    with pytest.raises(Stale, match="terms changed"):
        accept_card(card)


def switch_rings_off(_three):
    site = SiteSettings.load()
    site.rings = False
    save_settings(site=site, now=timezone.now())


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda t: put(t.bob, "spare", t.beacon, 0), "bob no longer has Beacon"),
        (lambda t: refusals.refuse(member=t.cat, partner=t.bob, now=timezone.now()), "rule out a swap"),
        (lambda t: prefer(t.cat, smallest_swap=4201), "smaller than"),
        (lambda t: prefer(t.cat, wants_rings=False), "opted out"),
        (lambda t: members.delete_member(member=t.bob, now=timezone.now()), "Former member is not swapping"),
        (switch_rings_off, "switched rings off"),
    ],
)
def test_a_ring_lapses(three, ring, change, reason):
    change(three)
    assert state(ring) == "lapsed"
    assert reason in ring.events.last().text


def test_a_ring_expires_and_cannot_be_countered(three, ring):
    assert view(ring, three.bob).actions == {"accept", "decline", "message"}
    keep_house(now=ring.created_at + timedelta(days=7))
    assert state(ring) == "expired"


def test_once_a_parcel_is_sent_cancelling_takes_all_three(three, agreed_ring):
    act(progress.mark_sent, agreed_ring, three.ann)
    with pytest.raises(NotAllowed, match="already"):
        act(progress.mark_sent, agreed_ring, three.ann)
    for member in three.members:
        assert state(agreed_ring) == "agreed"
        act(progress.cancel, agreed_ring, member)
    assert state(agreed_ring) == "cancelled"
    check_reservations()


def test_deleting_an_account_cancels_an_unsent_ring(three, agreed_ring):
    members.delete_member(member=three.bob, now=timezone.now())
    assert (state(agreed_ring), Member.objects.filter(deleted_at=None).count()) == ("cancelled", 2)
    check_reservations()


def test_when_one_fails_to_send_the_admin_sees_who_is_owed_and_settles_each_parcel(three, agreed_ring, admin_client):
    for giver, receiver in ((three.ann, three.bob), (three.bob, three.cat)):
        act(progress.mark_sent, agreed_ring, giver)
        act(progress.mark_received, agreed_ring, receiver)
    act(problems.report_problem, agreed_ring, three.ann, text="Nothing from cat")
    url = f"/admin/exchange/trade/{agreed_ring.pk}/change/"
    page = admin_client.get(url).text
    assert (page.count("is still owed"), "ann is still owed this parcel" in page) == (1, True)
    admin_client.post(url, {three.ann.pk: Fate.ARRIVED, three.bob.pk: Fate.ARRIVED, three.cat.pk: Fate.KEPT})
    assert [stock(member) for member in three.members] == [
        {("wish", "Comet"): (1, 0)},
        {},
        {("spare", "Comet"): (1, 0)},
    ]
    drain()
    assert_settled()


def test_both_directions_can_be_open(three):
    for giver, receiver in ((three.bob, three.ann), (three.cat, three.bob), (three.ann, three.cat)):
        item = make_item(f"From {giver}", 1000)
        put(giver, "spare", item)
        put(receiver, "wish", item)
    trades = [accept_ring(three.ann, rank) for rank in (1, 2)]
    assert Trade.objects.filter(state="proposed").count() == len({trade.circle for trade in trades}) == 2
