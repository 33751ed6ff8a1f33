"""What a slot holds, and working out what it should hold next. Nothing here touches the database."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from exchange import limits
from exchange.importing.grades import grade_of, language_bits
from exchange.matching.standards import Copies
from exchange.models.lists import MIXED, CopyType, Slot, copy_type_of
from exchange.services import copies


class EntryValues(NamedTuple):
    """The values of one entry, apart from its slot. A `ListChange` stores them in this order."""

    quantity: int = 0
    condition: str = ""
    note: str = ""
    reserved: int = 0
    pk: int | None = None
    language: str = ""
    worst_grade: int | None = None
    languages: int | None = None
    up_to: int | None = None

    @property
    def stored(self) -> tuple[int, int, str, str, str]:
        return self.quantity, self.reserved, self.condition, self.language, self.note

    @property
    def standards(self) -> tuple[int | None, int | None, int | None]:
        return self.worst_grade, self.languages, self.up_to

    @property
    def copy_type(self) -> CopyType:
        return copy_type_of(self.condition, self.language)

    @property
    def free_copies(self) -> Copies:
        return Copies(grade_of(self.condition), language_bits(self.language), self.quantity - self.reserved)

    def with_quantity(self, quantity: int) -> "EntryValues":
        """These values with another quantity. Reserved copies keep the words by which their trade knows them."""
        if self.reserved or not (self.condition or self.language):
            return EntryValues(quantity, *self[1:])
        condition, language = (copies.fitted(text, quantity) for text in (self.condition, self.language))
        return self._replace(quantity=quantity, condition=condition, language=language)


NO_ENTRY = EntryValues()


class Change(NamedTuple):
    """One entry's values before and after a change. A slot of spares can have several entries."""

    slot: Slot
    before: EntryValues
    after: EntryValues


def changes_between(slot: Slot, before: Sequence[EntryValues], after: Sequence[EntryValues]) -> list[Change]:
    """The changes that turn all of a slot's entries into `after`, where those that are alike add up."""
    if len(before) <= 1 and len(after) == 1:
        old = before[0] if before else NO_ENTRY
        new = after[0] if after[0].pk == old.pk else after[0]._replace(pk=old.pk)
        return [Change(slot, old, new)] if new != old and (old.quantity or new.quantity) else []
    alike = defaultdict(list)
    for each in after:
        if each.quantity:
            alike[each.copy_type].append(each)
    staying = {each.copy_type: each for each in before if each.copy_type in alike}
    leaving = {each.pk: each for each in before if staying.get(each.copy_type) is not each}
    changes = []
    for copy_type, parts in alike.items():
        old = staying.get(copy_type) or leaving.pop(parts[0].pk, NO_ENTRY)
        new = _added_up(sorted(parts, key=lambda part: part.pk != old.pk))._replace(pk=old.pk)
        if new != old:
            changes.append(Change(slot, old, new))
    return changes + [Change(slot, old, old.with_quantity(0)) for old in leaving.values()]


def redescribed(old: EntryValues, new: EntryValues) -> list[EntryValues]:
    """An entry after an edit. Its reserved copies stay as their trade describes them, and the others become `new`."""
    if not old.reserved or old.copy_type == new.copy_type:
        return [new]
    free = new._replace(reserved=0, pk=None).with_quantity(max(new.quantity - old.reserved, 0))
    return [old.with_quantity(old.reserved), free]


def with_total(entries: Sequence[EntryValues], total: int) -> list[EntryValues]:
    """An item's entries, for a caller who says how many copies there are but not which.

    The worst free copies go first. Added to several entries, further copies are not described.
    """
    if len(entries) <= 1:
        return [(entries[0] if entries else NO_ENTRY).with_quantity(total)]
    surplus = sum(each.quantity for each in entries) - total
    kept = [EntryValues(-surplus)] if surplus < 0 else []
    for each in sorted(entries, key=lambda each: each.free_copies.preference, reverse=True):
        gone = min(max(surplus, 0), each.quantity - each.reserved)
        kept.append(each.with_quantity(each.quantity - gone))
        surplus -= gone
    return kept


def laid_over(
    entries: Sequence[EntryValues], rows: Sequence[EntryValues], *, replacing: bool = False
) -> list[EntryValues]:
    """An item's spares after a file's rows for it. An entry can come out with fewer copies than it has reserved.

    A row sets the entry in its condition and language or, failing that, one that it does not contradict. What it
    leaves blank stays as it is. Other entries stay too, unless the file is `replacing` them.
    """
    alike = defaultdict(list)
    for row in rows:
        alike[row.copy_type].append(row)
    unclaimed = list(entries)
    after = []
    exact_first = sorted(alike, key=lambda copy_type: all(each.copy_type != copy_type for each in entries))
    for row in (_added_up(alike[copy_type]) for copy_type in exact_first):
        same = [each for each in unclaimed if each.copy_type == row.copy_type]
        old = next(iter(same or [each for each in unclaimed if _could_be(each, row)]), NO_ENTRY)
        if old.quantity:
            unclaimed.remove(old)
        # A mix describes no one of several rows.
        inherited = old if same or len(alike) == 1 else old._replace(**_unmixed(old))
        new = old._replace(
            condition=row.condition or inherited.condition,
            language=row.language or inherited.language,
            note=row.note or old.note,
        )
        after += redescribed(old, new.with_quantity(row.quantity))
    return after + [each.with_quantity(0) if replacing else each for each in unclaimed]


def at_least_reserved(entries: Sequence[EntryValues]) -> list[EntryValues]:
    return [each if each.quantity >= each.reserved else each.with_quantity(each.reserved) for each in entries]


def _added_up(parts: Sequence[EntryValues]) -> EntryValues:
    if len(parts) == 1:
        return parts[0]
    note = copies.joined([part.note for part in parts], limits.MAX_NOTE_LENGTH)
    first = parts[0]._replace(reserved=sum(part.reserved for part in parts), note=note)
    return first.with_quantity(sum(part.quantity for part in parts))


def _unmixed(entry: EntryValues) -> dict[str, Any]:
    return {name: "" for name in ("condition", "language") if getattr(entry, name).startswith(MIXED)}


def _could_be(entry: EntryValues, row: EntryValues) -> bool:
    stated = zip(entry._replace(**_unmixed(entry)).copy_type, row.copy_type, strict=True)
    return all(mine == theirs or not mine or not theirs for mine, theirs in stated)
