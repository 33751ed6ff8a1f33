"""The reads that the catalogue and the list pages share."""

from collections.abc import Iterable
from typing import NamedTuple

from django.db.models import Count, Exists, OuterRef, Q, QuerySet

from exchange.importing import ANY_EDITION
from exchange.models import Entry, Item, ListKind, Member
from exchange.models.catalogue import search_words
from exchange.services.matching.overlaps import within_reach


class Listing(NamedTuple):
    item: Item
    on_my_lists: set[str]  # "wish", "spare", and ANY_EDITION for a wish for its title
    members: dict[str, int]  # how many have it on each list


def listed_by(member: Member, items: Iterable[Item]) -> list[Listing]:
    listings = [Listing(item, set(), dict.fromkeys(ListKind.values, 0)) for item in items]
    for entry in _entries_for(listings).filter(member=member).values(*_PLACE):
        for listing in _concerned(listings, entry):
            listing.on_my_lists.add(ANY_EDITION if entry["any_edition"] else entry["kind"])
    return listings


def counted(member: Member, items: Iterable[Item]) -> list[Listing]:
    """Like `listed_by`, with how many members wish for each item and offer it."""
    listings = listed_by(member, items)
    for entry in _entries_for(listings).values(*_PLACE).annotate(count=Count("*")):
        for listing in _concerned(listings, entry):
            listing.members[entry["kind"]] += entry["count"]
    return listings


def others_listing(member: Member, item: Item, kind: str) -> QuerySet[Entry]:
    """The entries for an item, or for any edition of it, of the members whom this one can swap with."""
    entries = Entry.objects.filter(Q(item=item) | Q(any_edition=True), item__title_key=item.title_key, kind=kind)
    return (
        entries.filter(within_reach(member, "member__")).exclude(member=member).select_related("member").order_by("pk")
    )


def own_entries(member: Member, kind: str, query: str = "") -> QuerySet[Entry]:
    """One list, newest first. Each entry says whether it is `on_both_lists`."""
    entries = member.entries.filter(*(Q(item__search_key__contains=word) for word in search_words(query)), kind=kind)
    opposite = member.entries.filter(item=OuterRef("item"), any_edition=False).exclude(kind=kind)
    both = Q(Exists(opposite), any_edition=False)
    return entries.annotate(on_both_lists=both).select_related("item").order_by("-pk")


def on_both_lists(member: Member, limit: int = 4) -> list[Item]:
    """The first few items that the member both wishes for and can spare."""
    both = member.entries.filter(any_edition=False).values("item").annotate(lists=Count("*")).filter(lists=2)
    return list(Item.objects.filter(pk__in=both.values("item")).order_by("name_key")[:limit])


_PLACE = ("item", "item__title_key", "kind", "any_edition")


def _entries_for(listings: list[Listing]) -> QuerySet[Entry]:
    entries = Entry.objects.filter(item__title_key__in={listing.item.title_key for listing in listings})
    return entries.filter(Q(any_edition=True) | Q(item__in=[listing.item.pk for listing in listings]))


def _concerned(listings: list[Listing], entry: dict[str, object]) -> list[Listing]:
    if entry["any_edition"]:
        return [listing for listing in listings if listing.item.title_key == entry["item__title_key"]]
    return [listing for listing in listings if listing.item.pk == entry["item"]]
