"""Short ways to set up a market through the real services."""

import os
from pathlib import Path

import pytest
from django.utils import timezone

from exchange.models import Item, Member
from exchange.services.deals import ring_offers
from exchange.services.entries import lists
from exchange.services.matching.rings import search_rings, standing_rings
from exchange.services.matching.runs import Matcher
from exchange.services.trades import proposals
from exchange.services.trades.terms import terms_of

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


def offer_digest(member, partner):
    deal = member.offers.get(partner=partner).deal
    return terms_of(member, partner, deal.gets, deal.gives).digest


def accept_offer(member, partner, now=None):
    seen = offer_digest(member, partner)
    return proposals.accept_offer(member=member, partner=partner, seen=seen, now=now or timezone.now())


def find_rings(member):
    drain()
    search_rings([member], now=timezone.now())
    return standing_rings(member)


def accept_ring(member, rank=1, seen=None):
    """Accept one of the member's rings or, given the `seen` digest, the first that they had."""
    ring = member.ring_offers.order_by("rank")[rank - 1] if seen else find_rings(member)[rank - 1]
    seen = seen or ring_offers.ring_cards(member, [ring])[0].digest
    return ring_offers.accept_ring(
        member=member, gets_from=ring.gets_from, gives_to=ring.gives_to, seen=seen, now=timezone.now()
    )
