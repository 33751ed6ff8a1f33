"""Inserts the marks which record that matching is owed. Call these in the transaction that makes the change."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import datetime
from typing import NamedTuple

from django.db import connection
from django.db.models import Max

from exchange.models import Item, Mark, MatchingState, Member, Revision
from exchange.models.lists import Slot
from exchange.services.database.bulk import insert_rows
from exchange.services.wakeups import wake

MAX_NAMED_ITEMS = 50
MAX_TRACKED_VALUES = 2_000  # with more changed at once, rebuilding everyone is the simpler job


def _mark_items(member_id: int, item_ids: Collection[int], *, side: str = "", now: datetime) -> None:
    """Mark a change to a member's entries for these items. Only partners who list the items can be affected.

    If the entries are all on one `side`, wish or spare, it is only the partners who have them on the other.
    """
    items: Iterable[int | None] = item_ids if len(item_ids) <= MAX_NAMED_ITEMS else [None]
    _mark(Mark.Kind.LISTS, [(member_id, item) for item in items], now, side)


def mark_slots(slots: Iterable[Slot], *, now: datetime) -> None:
    """Mark a change to the entries in these slots. A wish for any edition concerns the owners of every edition."""
    items = defaultdict(set)
    titles = defaultdict(set)
    sides = defaultdict(set)
    for slot in slots:
        items[slot.member].add(slot.item)
        sides[slot.member].add(slot.kind)
        if slot.any_edition:
            titles[slot.member].add(slot.item)
    for member, changed in items.items():
        if titles[member] and len(changed) <= MAX_NAMED_ITEMS:
            changed.update(Item.objects.filter(pk__in=titles[member]).editions().values_list("pk", flat=True))
        _mark_items(member, changed, side=sides[member].pop() if len(sides[member]) == 1 else "", now=now)


def mark_members(member_ids: Iterable[int], *, now: datetime) -> None:
    """Mark these members, when anything about their lists or settings may have changed."""
    _mark(Mark.Kind.LISTS, [(member_id, None) for member_id in member_ids], now)


def mark_pair(member_id: int, partner_id: int, *, now: datetime) -> None:
    """Mark two members between whom a refusal or a proposal came or went. Nobody else's offers are affected."""
    _mark(Mark.Kind.REFUSALS, [(member_id, None), (partner_id, None)], now)


def mark_values(item_ids: Iterable[int], *, now: datetime) -> None:
    """Mark these items, when their values or the editions of their titles have changed."""
    items = list(item_ids)
    if len(items) > MAX_TRACKED_VALUES:
        mark_everyone(now=now)
    else:
        _mark(Mark.Kind.VALUE, [(None, item_id) for item_id in items], now)


def mark_settings(*, now: datetime) -> None:
    """Mark a change to the site's matching settings, after which everyone is searched for again."""
    _mark(Mark.Kind.SETTINGS, [(None, None)], now)


def mark_everyone(*, now: datetime) -> None:
    """Mark a change too large to follow, after which workers read the market again and search for everyone."""
    _mark(Mark.Kind.EVERYONE, [(None, None)], now)


def is_matching(member: Member) -> bool:
    """Whether the member's offers may be about to change."""
    own = Mark.objects.filter(member=member, error="").values("pk")
    return own.union(Mark.objects.filter(member=None).values("pk"), all=True).exists()


class ListsVersion(NamedTuple):
    """A moment in the history of all lists. The default is before any change."""

    revision: int = 0
    last_mark: int = 0

    @classmethod
    def current(cls) -> "ListsVersion":
        return cls(MatchingState.load().revision, Mark.objects.aggregate(last=Max("pk", default=0))["last"])

    def changed_since(self) -> set[int] | None:
        """The members whose free copies or wishes may have changed since, or None if anyone's may have."""
        # Marks come first, since a worker turns them into revisions.
        marks = list(Mark.objects.filter(published=False, pk__gt=self.last_mark).values_list("kind", "member"))
        if any(kind == Mark.Kind.EVERYONE for kind, _member in marks):
            return None
        if MatchingState.load().reload_revision > self.revision:
            return None
        revised = Revision.objects.filter(number__gt=self.revision).values_list("member", flat=True)
        return {member for _kind, member in marks if member}.union(revised)


def insert_marks(
    kind: Mark.Kind, subjects: Iterable[tuple[int | None, int | None]], now: datetime, side: str = ""
) -> None:
    """Insert a mark for each (member, item), without waking anyone."""
    rest = (kind.value, connection.ops.adapt_datetimefield_value(now), kind == Mark.Kind.BACKLOG, 0, "", side)
    columns = ["member_id", "item", "kind", "created_at", "published", "attempts", "error", "side"]
    insert_rows(Mark, columns, (subject + rest for subject in subjects))


def _mark(kind: Mark.Kind, subjects: list[tuple[int | None, int | None]], now: datetime, side: str = "") -> None:
    if subjects:
        insert_marks(kind, subjects, now, side)
        wake("match")
