"""Changes to wish lists and spare lists."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from django.utils.translation import gettext as _

from exchange import limits
from exchange.models import Entry, Item, ListKind, Member
from exchange.services.bulk import chunks, insert_rows
from exchange.services.errors import Refused
from exchange.services.locking import locked_members
from exchange.services.matching.marks import mark_items
from exchange.services.trades.stock import lapse_unmeetable

Slot = tuple[int, str, int]
"""(member, list, item)"""


class Held(NamedTuple):
    """What a slot holds."""

    quantity: int = 0
    condition: str = ""
    note: str = ""
    reserved: int = 0
    pk: int | None = None


EMPTY = Held()


class Change(NamedTuple):
    slot: Slot
    before: Held
    after: Held


def set_entry(
    *,
    member: Member,
    kind: str,
    item: Item,
    quantity: int,
    condition: str | None = None,
    note: str | None = None,
    now: datetime,
) -> None:
    """Put `quantity` copies on a list; 0 removes the entry. A condition or note left as None stays as it is."""
    if not 0 <= quantity <= limits.MAX_QUANTITY:
        raise Refused(_("A quantity must be between 0 and %d.") % limits.MAX_QUANTITY)
    with locked_members([member.pk]) as members:
        if members[member.pk].deleted_at:
            raise Refused(_("This account has been deleted."))
        slot = (member.pk, kind, item.pk)
        before = held([member.pk], kind=kind, item=item).get(slot, EMPTY)
        if quantity < before.reserved:
            message = _("%(item)s is reserved for an agreed trade, so the quantity cannot go below %(count)d.")
            raise Refused(message % {"item": item, "count": before.reserved})
        if quantity and not before.quantity:
            check_length(member.entries.filter(kind=kind).count() + 1)
        after = before._replace(quantity=quantity)
        if kind == ListKind.SPARE:
            after = after._replace(
                condition=before.condition if condition is None else condition,
                note=before.note if note is None else note,
            )
        if after != before:
            apply_changes([Change(slot, before, after)], now=now)


def add_entry(*, member: Member, kind: str, item: Item, now: datetime) -> None:
    """List one copy, unless the item is on that list already."""
    with locked_members([member.pk]):
        if not member.entries.filter(kind=kind, item=item).exists():
            set_entry(member=member, kind=kind, item=item, quantity=1, now=now)


def held(member_ids: Iterable[int], **filters: object) -> dict[Slot, Held]:
    rows = Entry.objects.filter(member__in=list(member_ids), **filters).values_list(
        "member", "kind", "item", *Held._fields
    )
    return {row[:3]: Held(*row[3:]) for row in rows}


def check_length(entries: int) -> None:
    if entries > limits.MAX_ENTRIES:
        raise Refused(_("A list can hold at most %s different items.") % f"{limits.MAX_ENTRIES:,}")


def check_lengths(before: Iterable[Slot], changes: Iterable[Change]) -> None:
    lengths = Counter(slot[:2] for slot in before)
    for change in changes:
        lengths[change.slot[:2]] += bool(change.after.quantity) - bool(change.before.quantity)
    check_length(max(lengths.values(), default=0))


def apply_changes(changes: Sequence[Change], *, now: datetime) -> None:
    """Store checked changes to the lists of locked members, mark them for matching, and lapse what they break."""
    write_changes(changes)
    items = defaultdict(set)
    for (member, _kind, item), before, after in changes:
        if (before.quantity, before.reserved) != (after.quantity, after.reserved):
            items[member].add(item)
    for member, changed in items.items():
        mark_items(member, changed, now=now)
    lapse_unmeetable(items, now=now)


def write_changes(changes: Sequence[Change]) -> None:
    columns = Held._fields[:-1]
    for ids in chunks(before.pk for _slot, before, after in changes if before.pk and not after.quantity):
        Entry.objects.filter(pk__in=ids).delete()
    updated = [
        Entry(member_id=member, kind=kind, item_id=item, **dict(zip(columns, after, strict=False)))
        for (member, kind, item), before, after in changes
        if before.pk and after.quantity
    ]
    Entry.objects.bulk_create(
        updated, batch_size=1000, update_conflicts=True, unique_fields=["member", "kind", "item"], update_fields=columns
    )
    if added := [slot + after[:-1] for slot, before, after in changes if not before.pk and after.quantity]:
        insert_rows(Entry, ["member_id", "kind", "item_id", *columns], added)
