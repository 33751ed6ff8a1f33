"""Short ways to set up a market through the real services."""

import os
from pathlib import Path

import pytest
from django.utils import timezone

from exchange.models import Item, Member, SiteSettings
from exchange.services.deals import ring_offers
from exchange.services.deals.cards import OfferOutline, make_cards
from exchange.services.entries import lists
from exchange.services.matching.rings import search_rings, standing_rings
from exchange.services.matching.runs import Matcher
from exchange.services.trades import proposals, viewing

PASSWORD = "a long test password"
SHARED = Path(__file__).resolve().parents[2] / "shared"  # real data, which is not distributed


def unavailable(reason):
    """Skip a test that this machine cannot run. In CI, that is a failure."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def make_item(name, value, **fields):
    return Item.objects.create(**{"code": name, "name": name, "value": value} | fields)


def make_member(name, wishes=(), spares=(), **fields):
    """Each list is some items, or a dict of their quantities."""
    member = Member.objects.create_user(name, f"{name}@example.org", PASSWORD, **fields)
    for kind, items in (("wish", wishes), ("spare", spares)):
        for item in items:
            put(member, kind, item, items[item] if isinstance(items, dict) else 1)
    return member


def put(member, kind, item, quantity=1, **fields):
    lists.set_entry(member=member, kind=kind, item=item, quantity=quantity, now=timezone.now(), **fields)


def add_copies(member, item, quantity, condition="", language=""):
    remarks = {"condition": condition, "language": language}
    lists.add_copies(member=member, item=item, quantity=quantity, now=timezone.now(), **remarks)


def spares_of(member):
    """The quantities of a member with one spare item, by their remarks."""
    return {spare.remarks: spare.quantity for spare in member.entries.filter(kind="spare")}


def drain():
    Matcher().drain()


def offer_card(member, partner):
    """The member's stored offer with the partner, as a page shows it."""
    deal = member.offers.get(partner=partner).deal
    return make_cards(member, [OfferOutline.of_swap(member, partner, deal)], abridge=False)[0]


def find_rings(member):
    drain()
    search_rings([member], now=timezone.now())
    return standing_rings(member)


def ring_card(member, rank=1):
    return ring_offers.ring_cards(member, find_rings(member))[rank - 1]


def accept_card(card, now=None):
    """Press Accept on a card, however long ago it was shown."""
    gets, gives = card.terms
    posted = {"member": gets.receiver, "seen": card.digest, "after": card.after, "now": now or timezone.now()}
    if card.third:
        return ring_offers.accept_ring(gets_from=gets.giver, gives_to=gives.receiver, **posted)
    return proposals.accept_offer(partner=gets.giver, **posted)


def accept_offer(member, partner, now=None):
    return accept_card(offer_card(member, partner), now)


def accept_ring(member, rank=1):
    return accept_card(ring_card(member, rank))


def accept_proposal(trade, member, now=None):
    """Press Accept on the trade's page, and confirm if it asks."""
    now = now or timezone.now()
    shown = viewing.view_of(trade=trade, member=member, site=SiteSettings.load(), now=now)
    proposals.accept(trade=trade, member=member, seen=shown.digest, knowingly=shown.is_uneven, now=now)
