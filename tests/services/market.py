"""Changes to a market that several test modules make."""

from decimal import Decimal
from random import Random

from django.db import transaction
from django.utils import timezone

from exchange.models import Entry, Item, Member, SiteSettings
from exchange.services.items.catalogue import save_item
from exchange.services.matching import marks
from exchange.services.operations.site_settings import save_settings
from tests.helpers import make_item, put

VALUES = [100, 100, 200, 250, 380, 400, 410, 500, 990, 2000]


def random_market(seed, members, items, titles=None):
    """A dense market, marked for matching. Returns its members and its items.

    With a number of `titles`, the items are their editions, and some members wish for any or list an item twice.
    """
    random = Random(seed)
    catalogue = [make_item(f"item{n}", random.choice(VALUES)) for n in range(items)]
    for n, item in enumerate(catalogue if titles else ()):
        item.name, item.edition = f"title{n % titles}", f"set{n}"
        save_item(item=item, now=timezone.now())
    people = [Member.objects.create(username=f"member{n}") for n in range(members)]
    Entry.objects.bulk_create(
        Entry(member=member, item=item, kind=kind, quantity=random.choice([1, 1, 2, 3]))
        for member in people
        for item in catalogue
        if (kind := random.choice(["wish", "wish", "spare", "spare", None]))
    )
    for member in people if titles else ():
        put(member, "wish", random.choice(catalogue), random.randint(1, 3), any_edition=True)
        put(member, "spare", random.choice(catalogue), 2)
    marks.mark_members([member.pk for member in people], now=timezone.now())
    return people, catalogue


def configure(beta, epsilon, top_k=5, shares=None):
    site = SiteSettings.load()
    site.beta, site.epsilon, site.top_k = Decimal(beta), Decimal(epsilon), top_k
    site.shares = shares or site.shares
    return save_settings(site=site, now=timezone.now())


def reprice(item, value):
    with transaction.atomic():
        Item.objects.filter(pk=item.pk).update(value=value)
        marks.mark_values([item.pk], now=timezone.now())


def stock(member):
    """{(list, item name): (quantity, reserved)}"""
    return {(e.slot.list_code, e.item.name): (e.quantity, e.reserved) for e in member.entries.select_related("item")}
