"""Reading a member's list: searched, filtered, sorted and added up."""

from typing import Any, NamedTuple

from django.db.models import BigIntegerField, Count, Exists, F, Func, OuterRef, Q, QuerySet, Subquery, Sum, TextChoices
from django.db.models.expressions import Combinable
from django.db.models.functions import Cast
from django.db.models.lookups import Exact
from django.utils.translation import gettext_lazy as _

from exchange.models import Entry, Item, ListKind, Member
from exchange.models.catalogue import search_words
from exchange.services.bulk import listed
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
_NEWEST_FIRST = -F("pk")  # given "-pk", PostgreSQL walks back through everyone's entries until it has a page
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
    mine_too = member.entries.filter(kind=opposite, item=OuterRef("item"), any_edition=False)
    both = Q(Exists(mine_too), any_edition=False)
    # A spare and a wish of one title match if they are for one item, or the wish is for any edition.
    theirs = Entry.objects.filter(kind=opposite).exclude(member=member)
    same_item, of_title = Q(item=OuterRef("item")), theirs.filter(item__title_key=_TITLE)
    any_will_do = Q(any_edition=True) if kind == ListKind.SPARE else Q(Exact(OuterRef("any_edition"), True))
    found = (Q(item__search_key__contains=word) for word in search_words(selection.find))
    entries = member.entries.filter(*found, kind=kind)
    if selection.show in (Show.MATCHED, Show.UNMATCHED):
        # This looks up every entry, so it is done here once, and not again for the totals and for the page.
        matched = Exists(theirs.filter(same_item)) | Exists(of_title.filter(any_will_do))  # the quicker test first
        unmatched = list(entries.exclude(matched).values_list("pk", flat=True))
        if selection.show == Show.UNMATCHED:
            entries = entries.filter(pk__in=listed(unmatched))
        elif unmatched:
            entries = entries.exclude(pk__in=listed(unmatched))
    filters = {
        Show.SEVERAL: Q(quantity__gt=1),
        Show.UNPRICED: ~PRICED,
        Show.RESERVED: Q(reserved__gt=0),
        Show.BOTH: both,
    }
    entries = entries.filter(filters.get(Show(selection.show), Q()))
    members = Func("member", template="COUNT(DISTINCT %(expressions)s)")
    others = Subquery(of_title.filter(same_item | any_will_do).values(count=members))
    order = [-_wishes_met()] if (kind, selection.sort) == (ListKind.SPARE, Sort.OTHERS) else _ORDERS[selection.sort]
    # Joining the items would read and sort thousands of them whole, for the few on a page.
    return entries.annotate(on_both_lists=both, others=others).order_by(*order, _NEWEST_FIRST).prefetch_related("item")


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


def _wishes_met() -> Combinable:
    """How many wishes a spare meets. Counting wishes and not members needs only the indexes, so it suits sorting."""
    of_this = Entry.objects.filter(kind=ListKind.WISH, item=OuterRef("item"))
    spare = OuterRef(OuterRef("item"))
    title = Item.objects.filter(pk=OuterRef(spare)).values("title_key")
    other_editions = Item.objects.filter(title_key=Subquery(title)).exclude(pk=spare)
    of_title = Entry.objects.filter(any_edition=True, item__in=other_editions)
    count = Func(template="COUNT(*)", output_field=BigIntegerField())
    return Subquery(of_this.values(count=count)) + Subquery(of_title.values(count=count))
