"""Changes to many entries at once, and undoing a removal."""

import secrets
from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple

from django.core.cache import cache
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from exchange.importing import ANY_EDITION
from exchange.models import Entry, Item, ListKind, Member
from exchange.models.lists import Slot
from exchange.services.database.bulk import listed
from exchange.services.database.locks import locked_members
from exchange.services.entries import lists
from exchange.services.entries.lists import EMPTY, Change, Held
from exchange.services.errors import Stale

UNDO_SECONDS = 3_600


class Outcome(NamedTuple):
    changed: int
    reserved: int = 0  # entries that agreed trades kept from changing in full
    undo: str = ""  # for `restore`


def remove(*, member: Member, entries: QuerySet[Entry], now: datetime) -> Outcome:
    """Take the entries off the list, but for their reserved copies. For an hour, this can be undone."""
    with locked_members([member.pk]):
        changes, reserved = _change(member, entries, lambda held: held.with_quantity(0), now)
        token = secrets.token_urlsafe(12) if changes else ""
        if token:
            removed = [(*slot, old._asdict()) for slot, old, _new in changes]
            cache.set(_undo_key(member, token), removed, UNDO_SECONDS)
    return Outcome(len(changes), reserved, token)


def restore(*, member: Member, undo: str, now: datetime) -> Outcome:
    """Put back what `remove` took, unless its item has gone or has been listed in greater number since."""
    with locked_members([member.pk]):
        removed = cache.get(_undo_key(member, undo)) if undo.isascii() and undo.isprintable() else None
        if removed is None:
            raise Stale(_("That can no longer be undone."))
        cache.delete(_undo_key(member, undo))
        held = lists.held([member.pk])
        items = set(Item.objects.filter(pk__in=listed(row[2] for row in removed)).values_list("pk", flat=True))
        changes = []
        for owner, kind, item, fields in reversed(removed):
            before = held.get((owner, kind, item), EMPTY)
            was = Held(**fields)
            if item in items and was.quantity > before.quantity:
                changes.append(
                    Change((owner, kind, item), before, was._replace(reserved=before.reserved, pk=before.pk))
                )
        lists.check_lengths(held, changes)
        lists.apply_changes(changes, now=now)
    return Outcome(len(changes))


def set_quantity(*, member: Member, entries: QuerySet[Entry], quantity: int, now: datetime) -> Outcome:
    changes, reserved = _change(member, entries, lambda held: held.with_quantity(quantity), now)
    return Outcome(len(changes), reserved)


def set_condition(*, member: Member, entries: QuerySet[Entry], condition: str, now: datetime) -> Outcome:
    spares = entries.filter(kind=ListKind.SPARE)
    changes, _reserved = _change(member, spares, lambda held: held._replace(condition=condition), now)
    return Outcome(len(changes))


def accept_any_edition(*, member: Member, entries: QuerySet[Entry], now: datetime) -> Outcome:
    """Turn these wishes into wishes for any edition. Those for one title add up."""
    with locked_members([member.pk]):
        held = lists.held([member.pk], kind=ListKind.WISH)
        anchors = lists.Anchors([member.pk])
        exact = entries.filter(member=member, kind=ListKind.WISH, any_edition=False)
        rows = list(exact.values_list("item", "item__title_key", "item__name", "reserved"))
        after: dict[Slot, Held] = {}
        for item, title, name, reserved in rows:
            source = (member.pk, ListKind.WISH.value, item)
            if not reserved:
                target = (member.pk, ANY_EDITION, anchors.item_for(member.pk, item, title))
                so_far = after.get(target) or held.get(target, EMPTY)
                after |= {source: EMPTY, target: so_far.with_quantity(so_far.quantity + held[source].quantity)}
                lists.check_quantity(after[target], name)
        lists.apply_changes([Change(slot, held.get(slot, EMPTY), new) for slot, new in after.items()], now=now)
    kept = sum(bool(reserved) for _item, _title, _name, reserved in rows)
    return Outcome(len(rows) - kept, kept)


def wish_for_all(*, member: Member, items: QuerySet[Item], now: datetime) -> Outcome:
    """Wish for one of each of these that is on neither of the member's lists."""
    with locked_members([member.pk]) as members:
        lists.check_member(members[member.pk])
        wished_titles = member.entries.filter(any_edition=True).values("item__title_key")
        missing = items.exclude(pk__in=member.entries.values("item")).exclude(title_key__in=wished_titles)
        ids = list(missing.order_by("-pk").values_list("pk", flat=True))
        lists.check_length(member.entries.filter(kind=ListKind.WISH).count() + len(ids))
        lists.apply_changes([Change((member.pk, ListKind.WISH.value, item), EMPTY, Held(1)) for item in ids], now=now)
    return Outcome(len(ids))


def _change(
    member: Member, entries: QuerySet[Entry], edit: Callable[[Held], Held], now: datetime
) -> tuple[list[Change], int]:
    """Edit those of the entries that are the member's. Returns the changes, and how many reservations held back."""
    with locked_members([member.pk]):
        changes = []
        reserved = 0
        for slot, before in lists.held([member.pk], pk__in=entries.order_by().values("pk")).items():
            after = edit(before)
            if after.quantity < before.reserved:
                after = before.with_quantity(before.reserved)
                reserved = reserved + 1
            if after != before:
                changes.append(Change(slot, before, after))
        lists.apply_changes(changes, now=now)
    return changes, reserved


def _undo_key(member: Member, token: str) -> str:
    return f"undo:{member.pk}:{token[:40]}"
