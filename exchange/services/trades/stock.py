"""The copies behind an agreed trade: reserving them, and what becomes of them."""

from collections import Counter
from datetime import datetime

from exchange import limits
from exchange.importing import ANY_EDITION
from exchange.models import Entry, ListKind, MetWish
from exchange.models.lists import Slot, list_of
from exchange.models.trades import Fate
from exchange.services import copies
from exchange.services.database.bulk import chunks
from exchange.services.matching.marks import mark_slots
from exchange.services.trades.terms import Parcel
from exchange.services.trades.wishes import allot, wished_slots

_TAKEN_OFF: dict[str, list[str]] = {Fate.ARRIVED: ListKind.values, Fate.LOST: [ListKind.SPARE]}


def reserve(parcel: Parcel, *, now: datetime) -> None:
    """Reserve the giver's copies, and the wish that each of them meets."""
    if parcel.leg:
        met = allot(parcel).met
        for each in met:
            each.leg = parcel.leg
        MetWish.objects.bulk_create(met, batch_size=1000)
    _adjust(parcel, reserved=+1, listed={}, now=now)


def settle(parcel: Parcel, fate: Fate, *, now: datetime) -> None:
    """End the parcel's reservation or, if it has a fate already, correct the lists for the new one."""
    before = parcel.leg.fate if parcel.leg else ""
    listed = {
        kind: (kind in _TAKEN_OFF.get(before, [])) - (kind in _TAKEN_OFF.get(fate, [])) for kind in ListKind.values
    }
    _adjust(parcel, reserved=0 if before else -1, listed=listed, now=now)
    if parcel.leg:
        parcel.leg.fate = fate
        parcel.leg.save(update_fields=["fate"])


def _adjust(parcel: Parcel, *, reserved: int, listed: dict[str, int], now: datetime) -> None:
    """Add the parcel's copies (+1) or take them away (-1): from what is reserved, and from each list."""
    spares = {(parcel.giver.pk, ListKind.SPARE, item): count for item, count in parcel.copies.items()}
    counts = Counter[Slot](spares) + wished_slots(parcel)
    entries = _entries(parcel, counts)
    freed = []
    for slot, entry in entries.items():
        free = entry.free
        entry.reserved += reserved * counts[slot]
        # After a trade has ended, members may have changed these entries or promised their copies elsewhere.
        quantity = entry.quantity + listed.get(entry.kind, 0) * counts[slot]
        entry.quantity = min(max(quantity, entry.reserved), limits.MAX_QUANTITY)
        entry.condition = copies.fitted(entry.condition, entry.quantity)
        entry.language = copies.fitted(entry.language, entry.quantity)
        if entry.free != free:
            freed.append(slot)
    kept = [entry for entry in entries.values() if entry.quantity]
    Entry.objects.bulk_update([e for e in kept if e.pk], ["quantity", "reserved", "condition", "language"], 200)
    Entry.objects.bulk_create([entry for entry in kept if not entry.pk], batch_size=200)
    for ids in chunks(entry.pk for entry in entries.values() if entry.pk and not entry.quantity):
        Entry.objects.filter(pk__in=ids).delete()
    mark_slots(freed, now=now)


def _entries(parcel: Parcel, slots: Counter[Slot]) -> dict[Slot, Entry]:
    """The entry in each slot. An empty slot gets an unsaved one with no copies, described as in the parcel."""
    members = [member.pk for member in (parcel.giver, parcel.receiver) if not member.deleted_at]
    listed = Entry.objects.filter(member__in=members)
    items = {item for _member, _kind, item in slots}
    stored = {entry.slot: entry for ids in chunks(items) for entry in listed.filter(item__in=ids)}
    lines = {line.item_id: line for line in parcel.lines}

    def blank(member: int, kind: str, item: int) -> Entry:
        entry = Entry(member_id=member, kind=list_of(kind), any_edition=kind == ANY_EDITION, item_id=item, quantity=0)
        line = lines[item] if kind == ListKind.SPARE else None
        entry.condition, entry.language, entry.note = (
            (line.condition, line.language, line.note) if line else ("", "", "")
        )
        return entry

    present = ((member, kind, item) for member, kind, item in slots if member in members)
    return {slot: stored.get(slot) or blank(*slot) for slot in present}
