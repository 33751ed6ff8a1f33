"""A generated community, so that a newcomer has something to accept."""

import random
import secrets
from datetime import datetime
from itertools import product

from django.db import transaction

from exchange.models import Item, ListKind, Member, SiteSettings
from exchange.services import lists
from exchange.services.errors import Refused
from exchange.services.locking import locked_members
from exchange.services.matching.runs import Matcher
from exchange.services.trades import proposals
from exchange.services.trades.terms import terms_of

NAMES = [f"demo{number}" for number in range(1, 41)]
_ADJECTIVES = ["Amber", "Clockwork", "Forgotten", "Midnight", "Paper", "Salt", "Wandering", "Winter"]
_NOUNS = {
    "Board game": ["Harbours", "Kingdoms", "Railways", "Orchards", "Caravans", "Lighthouses"],
    "Book": ["Atlas", "Letters", "Almanac"],
    "Record": ["Sessions", "Nocturnes", "Ballads"],
}


def add_demo(*, now: datetime) -> str:
    """Fill an empty site, or reopen a demo one. Returns a fresh password for the first two demo accounts."""
    site = SiteSettings.load()
    if not site.is_demo:
        if Member.objects.exists():
            raise Refused("This site has real members. For a demo, set SWAPSITE_DATA_DIR to another folder.")
        with transaction.atomic():
            SiteSettings.objects.update(is_demo=True)
            _populate(random.Random(7), now)
        Matcher().drain()
        _leave_a_proposal(now)
    password = f"demo-{secrets.token_hex(3)}"
    for member in Member.objects.filter(username__in=NAMES[:2], is_staff=False):
        member.set_password(password)
        member.save(update_fields=["password"])
    return password


def _populate(rng: random.Random, now: datetime) -> None:
    kinds = [(category, noun) for category, nouns in _NOUNS.items() for noun in nouns]
    items = [
        Item.objects.get_or_create(
            code=f"demo-{number}",
            defaults={"name": f"{adjective} {noun}", "category": category, "value": rng.randint(12, 110) * 50},
        )[0]
        for number, (adjective, (category, noun)) in enumerate(product(_ADJECTIVES, kinds), start=1)
    ]
    changes = []
    for name in NAMES:
        member = Member.objects.create_user(name, f"{name}@example.org")
        for position, item in enumerate(rng.sample(items, 24)):
            kind = ListKind.WISH if position % 2 else ListKind.SPARE
            condition = rng.choice(["", "Like new", "Good", "Well loved"]) if kind == ListKind.SPARE else ""
            changes.append(lists.Change((member.pk, kind.value, item.pk), lists.EMPTY, lists.Held(1, condition)))
    with locked_members({change.slot[0] for change in changes}):
        lists.apply_changes(changes, now=now)


def _leave_a_proposal(now: datetime) -> None:
    newcomer = Member.objects.get(username=NAMES[0])
    if offer := newcomer.offers.order_by("rank").last():
        deal = offer.deal.flipped()
        seen = terms_of(offer.partner, newcomer, deal.gets, deal.gives).digest
        proposals.propose(member=offer.partner, partner=newcomer, gets=deal.gets, gives=deal.gives, seen=seen, now=now)
