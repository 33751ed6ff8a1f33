"""Reading and writing whole entries. Lock their members first."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from operator import attrgetter

from exchange.importing.grades import grade_of, language_bits
from exchange.models import Entry
from exchange.models.lists import Slot
from exchange.services.database.bulk import chunks, insert_rows, update_rows
from exchange.services.matching.marks import mark_slots
from exchange.services.slots.values import Change, EntryValues

_VALUES = [name for name in EntryValues._fields if name != "pk"]
_values_of = attrgetter(*_VALUES)
SLOT_COLUMNS = ("member_id", "kind", "item_id", "any_edition")
VALUE_COLUMNS = (*_VALUES, "grade", "language_bits")


def entries_by_slot(member_ids: Iterable[int], **filters: object) -> dict[Slot, list[EntryValues]]:
    """All the entries in each slot, the oldest first."""
    entries = Entry.objects.filter(member__in=list(member_ids), **filters)
    found: dict[Slot, list[EntryValues]] = defaultdict(list)
    for member, kind, item, any_edition, *rest in entries.values_list(*SLOT_COLUMNS, *EntryValues._fields):
        found[Slot(member, kind, item, any_edition)].append(EntryValues(*rest))
    for several in found.values():
        several.sort(key=lambda each: each.pk or 0)
    return dict(found)


def store_changes(changes: Sequence[Change], *, now: datetime) -> None:
    """Write the changes, and mark those that can alter an offer for matching."""
    write_changes(changes)
    mark_slots([slot for slot, old, new in changes if _as_matched(old) != _as_matched(new)], now=now)


def write_changes(changes: Sequence[Change]) -> None:
    for ids in chunks(before.pk for _slot, before, after in changes if before.pk and not after.quantity):
        Entry.objects.filter(pk__in=ids).delete()
    updated = [(*_row(after), before.pk) for _slot, before, after in changes if before.pk and after.quantity]
    update_rows(Entry, VALUE_COLUMNS, updated)
    if added := [(*slot, *_row(after)) for slot, before, after in changes if not before.pk and after.quantity]:
        insert_rows(Entry, [*SLOT_COLUMNS, *VALUE_COLUMNS], added)


def _row(entry: EntryValues) -> tuple[object, ...]:
    return *_values_of(entry), grade_of(entry.condition), language_bits(entry.language)


def _as_matched(entry: EntryValues) -> tuple[object, ...]:
    """What matching sees of an entry, which is nothing if it has no free copy."""
    return (entry.free_copies, entry.standards) if entry.free else ()
