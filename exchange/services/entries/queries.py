"""Reading a member's list: searched, filtered, sorted and added up."""

from typing import Any, NamedTuple

from django.db.models import BigIntegerField, Count, Exists, F, Func, OuterRef, Q, QuerySet, Subquery, Sum, TextChoices
from django.db.models.functions import Cast
from django.db.models.lookups import Exact
from django.utils.translation import gettext_lazy as _

from exchange.models import Entry, Item, ListKind, Member
from exchange.models.catalogue import found_by
from exchange.services.matching.overlaps import PRICED


class Sort(TextChoices):
    NEWEST = "newest", _("Newest first")
    NAME = "name", _("Name")
    EDITION = "edition", _("Edition")
    VALUE = "value", _("Dearest first")
    OTHERS = "others", _("Most matches first")


class Show(TextChoices):
    ALL = "all", _("Everything")
    MATCHED = "matched", _("Matched by others")
    UNMATCHED = "unmatched", _("Matched by nobody")
    SEVERAL = "several", _("More than one copy")
    UNPRICED = "unpriced", _("With no value")
    RESERVED = "reserved", _("Reserved")
    BOTH = "both", _("Also on my other list")


class Selection(NamedTuple):
    find: str = ""
    show: str = Show.ALL
    sort: str = Sort.NEWEST


class Totals(NamedTuple):
    entries: int
    copies: int
    value: int


_TITLE = Subquery(Item.objects.filter(pk=OuterRef(OuterRef("item"))).values("title_key"))  # of the outer entry
# Given "-pk", PostgreSQL walks back through everyone's entries until it has a page: 470 ms in a card club, not 19.
_NEWEST_FIRST = -F("pk")
_ORDERS: dict[str, list[Any]] = {
    Sort.NEWEST: [],
    Sort.NAME: ["item__name_key"],
    Sort.EDITION: ["item__edition", "item__name_key"],
    Sort.VALUE: [F("item__value").desc(nulls_last=True)],
    Sort.OTHERS: ["-others"],
}


def entries_of(member: Member, kind: str, selection: Selection) -> QuerySet[Entry]:
    """Each entry says whether it is `on_both_lists`, and how many `others` have it on their opposite list."""
    opposite = ListKind.SPARE if kind == ListKind.WISH else ListKind.WISH
    on_my_other_list = member.entries.filter(kind=opposite, item=OuterRef("item"), any_edition=False)
    both = Q(Exists(on_my_other_list), any_edition=False)

    # A spare and a wish of one title match if they are for one item, or the wish is for any edition.
    theirs = Entry.objects.filter(kind=opposite).exclude(member=member)
    of_title = theirs.filter(item__title_key=_TITLE)
    same_item = Q(item=OuterRef("item"))
    any_will_do = Q(any_edition=True) if kind == ListKind.SPARE else Q(Exact(OuterRef("any_edition"), True))
    # Two tests, because the first is quick and usually enough: 51 ms for 3,000 spares, where one with an OR takes 70.
    matched = Q(Exists(theirs.filter(same_item))) | Q(Exists(of_title.filter(any_will_do)))
    distinct_members = Func("member", template="COUNT(DISTINCT %(expressions)s)")
    others = Subquery(of_title.filter(same_item | any_will_do).values(count=distinct_members))

    filters = {
        Show.ALL: Q(),
        Show.MATCHED: matched,
        Show.UNMATCHED: ~matched,
        Show.SEVERAL: Q(quantity__gt=1),
        Show.UNPRICED: ~PRICED,
        Show.RESERVED: Q(reserved__gt=0),
        Show.BOTH: both,
    }
    found = found_by(selection.find, "item__")
    entries = member.entries.filter(found, filters[Show(selection.show)], kind=kind)
    entries = entries.annotate(on_both_lists=both, others=others).order_by(*_ORDERS[selection.sort], _NEWEST_FIRST)
    return entries.prefetch_related("item")  # a join would read all 3,000 items for a page of 25: 33 ms, not 19


def totals_of(entries: QuerySet[Entry]) -> Totals:
    worth = Cast("quantity", BigIntegerField()) * F("item__value")
    sums = entries.aggregate(entries=Count("*"), copies=Sum("quantity", default=0), value=Sum(worth, default=0))
    return Totals(**sums)


def on_both_lists(member: Member, limit: int = 4) -> list[Item]:
    """The first few items that the member both wishes for and can spare."""
    both = member.entries.filter(any_edition=False).values("item").annotate(lists=Count("*")).filter(lists=2)
    return list(Item.objects.filter(pk__in=both.values("item")).order_by("name_key")[:limit])


def first_steps(member: Member) -> int | None:
    """How many of "list wishes, list spares" a newcomer has done. None once they have had an offer."""
    if member.digest_gain or member.digest_ring:
        return None
    started = (Exists(member.entries.filter(kind=kind)) for kind in (ListKind.WISH, ListKind.SPARE))
    facts = Member.objects.filter(pk=member.pk).values_list(*started, Exists(member.parties.all()))
    wishes, spares, traded = facts.get()
    if traded:
        return None
    return 0 if not wishes else 1 if not spares else 2
