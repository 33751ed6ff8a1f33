"""Changing the lists as copies are reserved, freed or handed over. Lock the members first."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from exchange import limits
from exchange.models import Entry, Item, ListChange, ListKind, Member
from exchange.models.frozen_lines import FrozenLine
from exchange.models.lines import ParcelLine
from exchange.models.lists import CopyType, Slot
from exchange.services import copies
from exchange.services.database.bulk import listed, update_rows
from exchange.services.matching.marks import mark_slots


class Shift(NamedTuple):
    """Copies to add to an entry, or with a minus sign to take from it."""

    reserved: int = 0
    quantity: int = 0
    vanished: int = 0


def shift_spares(
    giver: Member, shifts: Sequence[tuple[ParcelLine | FrozenLine, Shift]], *, now: datetime
) -> set[tuple[int, CopyType]]:
    """Apply each shift to the giver's entry for that line.

    Returns the (item, copy type) of copies that should leave the list, but stay because they are reserved elsewhere.
    """
    if giver.deleted_at:
        return set()
    spares = defaultdict(list)
    items = listed({line.item_id for line, _shift in shifts})
    for spare in giver.entries.filter(kind=ListKind.SPARE, item__in=items).order_by("pk"):
        spares[spare.item_id].append(spare)
    shifted = _ShiftedEntries()
    stuck = set()
    for line, shift in shifts:
        of_item = spares[line.item_id]
        copy_type = line.copy_type
        alike = [spare for spare in of_item if spare.copy_type == copy_type]
        if shift.reserved < 0:
            # Trades that were agreed before spares were kept apart may describe theirs in other words.
            for spare in dict.fromkeys(alike + of_item):
                freed = min(-shift.reserved, spare.reserved)
                gone = min(-shift.quantity, freed)
                vanished = max(shift.vanished, -spare.vanished)
                shifted.shift(spare, Shift(reserved=-freed, quantity=-gone, vanished=vanished))
                shift = Shift(reserved=shift.reserved + freed, quantity=shift.quantity + gone)
        elif shift.quantity < 0:
            for spare in (alike or of_item)[:1]:
                if vanished := min(max(-shift.quantity - spare.free, 0), spare.reserved - spare.vanished):
                    stuck.add((line.item_id, copy_type))
                shifted.shift(spare, shift._replace(vanished=vanished))
        else:
            if not alike:
                remarks = {"condition": line.condition, "language": line.language, "note": line.note}
                alike = [Entry(member=giver, kind=ListKind.SPARE, item_id=line.item_id, quantity=0, **remarks)]
                of_item += alike
            shifted.shift(alike[0], shift)
    for of_item in spares.values():
        _drop_stale_counts(of_item)
    shifted.store(giver, now)
    return stuck


def shift_wishes(receiver: Member, shifts: Mapping[Slot, Shift], *, now: datetime) -> None:
    """Apply each shift to the receiver's wish in that slot."""
    if receiver.deleted_at:
        return
    stored = receiver.entries.filter(kind=ListKind.WISH, item__in=listed({slot.item for slot in shifts}))
    wishes = {wish.slot: wish for wish in stored}
    shifted = _ShiftedEntries()
    for slot, shift in shifts.items():
        shifted.shift(wishes.get(slot) or _stand_in(slot, shifted.entries), shift)
    shifted.store(receiver, now)


def _stand_in(slot: Slot, shifted: Collection[Entry]) -> Entry:
    """An entry to use for a wish that has gone since its trade ended: today's for that title, or a new one."""
    if slot.any_edition:
        title = Item.objects.filter(pk=slot.item).values("title_key")
        if wish := Entry.objects.filter(member=slot.member, any_edition=True, item__title_key__in=title).first():
            return next((each for each in shifted if each == wish), wish)
    return Entry(member_id=slot.member, kind=slot.kind, any_edition=slot.any_edition, item_id=slot.item, quantity=0)


def _drop_stale_counts(spares: Sequence[Entry]) -> None:
    """Take the counts out of a mix's description if they no longer add up, since nobody knows which copies went."""
    for spare in spares:
        if spare.is_a_mix and not spare.reserved:
            fitted = [copies.fitted(text, spare.quantity) for text in (spare.condition, spare.language)]
            if all([other.condition, other.language] != fitted for other in spares):
                spare.condition, spare.language = fitted


class _ShiftedEntries:
    """Entries that have been shifted, and what each held at first."""

    def __init__(self) -> None:
        self._at_first: dict[int, tuple[Entry, int, int]] = {}  # by identity, since a new entry has no key yet

    @property
    def entries(self) -> list[Entry]:
        return [entry for entry, _quantity, _free in self._at_first.values()]

    def shift(self, entry: Entry, shift: Shift) -> None:
        self._at_first.setdefault(id(entry), (entry, entry.quantity, entry.free))
        entry.reserved += shift.reserved
        entry.vanished += shift.vanished
        # After a trade has ended, members may have changed these entries or promised their copies elsewhere.
        entry.quantity = min(max(entry.quantity + shift.quantity, entry.reserved), limits.MAX_QUANTITY)
        not_there = min(entry.vanished, entry.free)
        entry.quantity -= not_there
        entry.vanished = min(entry.vanished - not_there, entry.reserved)

    def store(self, member: Member, now: datetime) -> None:
        entries = self.entries
        for entry in entries:
            entry.derive_keys()
        Entry.objects.filter(pk__in=listed(each.pk for each in entries if each.pk and not each.quantity)).delete()
        columns = ["quantity", "reserved", "vanished", "condition", "language"]
        kept = [[getattr(each, name) for name in (*columns, "pk")] for each in entries if each.pk and each.quantity]
        update_rows(Entry, columns, kept)  # `bulk_update` takes 300 ms over a parcel of 400 lines
        Entry.objects.bulk_create([each for each in entries if each.quantity and not each.pk], batch_size=200)
        at_first = self._at_first.values()
        mark_slots([entry.slot for entry, _quantity, free in at_first if entry.free != free], now=now)
        _keep_from_undo(member, ((entry, quantity - entry.quantity) for entry, quantity, _free in at_first))


def _keep_from_undo(member: Member, gone: Iterable[tuple[Entry, int]]) -> None:
    """Note copies that have left the lists on the member's recent changes, so that an undo cannot bring them back."""
    rows = [
        [entry.slot.list_code, entry.item_id, entry.condition, entry.language, count]
        for entry, count in gone
        if count > 0
    ]
    for change in member.list_changes.only("traded", "member") if rows else ():
        ListChange.objects.filter(pk=change.pk).update(traded=change.traded + rows)
