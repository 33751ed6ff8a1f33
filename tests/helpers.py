"""Short ways to set up a market through the real services."""

import os

import pytest
from django.utils import timezone

from exchange.models import Item, Member
from exchange.services import lists
from exchange.services.matching.runs import Matcher
from exchange.services.trades import proposals
from exchange.services.trades.terms import terms_of

PASSWORD = "a long test password"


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


def drain():
    Matcher().drain()


def offer_digest(member, partner):
    deal = member.offers.get(partner=partner).deal
    return terms_of(member, partner, deal.gets, deal.gives).digest


def accept_offer(member, partner, now=None):
    seen = offer_digest(member, partner)
    return proposals.accept_offer(member=member, partner=partner, seen=seen, now=now or timezone.now())
