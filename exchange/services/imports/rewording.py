"""Recognises listed copies that an earlier import of the same file stored in the file's own words."""

from collections import defaultdict
from collections.abc import Sequence

from exchange.importing import ListRow
from exchange.importing.copies.conditions import split_condition
from exchange.models.lists import copy_type_of
from exchange.services.slots.values import EntryValues, added_up, could_be, redescribed


def reworded(
    entries: Sequence[EntryValues], spares: Sequence[EntryValues], rows: Sequence[ListRow]
) -> tuple[list[EntryValues], list[EntryValues]]:
    """Return an item's entries in the words of the `rows` that mean them, and the file's `spares` to lay over those.

    Reserved copies keep their words, so as many of the file's spares take those words instead.
    """
    described = {spare.copy_type for spare in spares}
    alike = defaultdict(list)
    spares = list(spares)
    for entry in entries:
        row = None if entry.copy_type in described else next((row for row in rows if _means(row, entry)), None)
        parts = [entry]
        if row:
            parts = redescribed(entry, entry._replace(condition=row.condition, language=row.language or entry.language))
            spares = _with_reserved(spares, row, entry)
        for part in parts:
            if part.quantity:
                alike[part.copy_type].append(part)
    return list(map(added_up, alike.values())), spares


def _means(row: ListRow, entry: EntryValues) -> bool:
    """Say whether the entry's condition is the row's before it was translated, or parted from a finish or language."""
    condition, finish, language = split_condition(entry.condition)
    stored = EntryValues(condition=condition, language=entry.language or language)
    written = EntryValues(condition=row.untranslated or row.condition, language=row.language)
    is_reworded = bool(row.untranslated) or condition != entry.condition
    is_same = stored.copy_type.condition == written.copy_type.condition and finish in ("", row.finish)
    return is_reworded and is_same and could_be(stored, written)


def _with_reserved(spares: list[EntryValues], row: ListRow, entry: EntryValues) -> list[EntryValues]:
    """Return the spares with the entry's reserved copies, which are taken from those that the row describes."""
    after = [EntryValues(entry.reserved, entry.condition, language=entry.language)] if entry.reserved else []
    owed = entry.reserved
    for spare in spares:
        taken = min(owed, spare.quantity) if spare.copy_type == copy_type_of(row.condition, row.language) else 0
        after.append(spare._replace(quantity=spare.quantity - taken))
        owed -= taken
    return after
