"""Taking back a removal, or a change to many entries, within the hour."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from exchange.importing import ANY_EDITION
from exchange.models import Item, ListChange, ListKind, Member
from exchange.models.lists import UNDO_WITHIN, CopyType, Slot, copy_type_of, list_of
from exchange.services.database.bulk import listed
from exchange.services.database.locks import locked_members
from exchange.services.entries import lists
from exchange.services.entries.changes import NO_ENTRY, Change, EntryValues, changes_between
from exchange.services.errors import Stale

_Place = tuple[Slot, CopyType]  # of one entry


class Undone(NamedTuple):
    items: int
    left: int  # items that the member has changed again since, which stay as they are


def remember(member: Member, action: ListChange.Action, changes: Sequence[Change], *, count: int, now: datetime) -> str:
    """Store changes so that they can be undone. Returns the token that does so, or "" if there are none."""
    if not changes:
        return ""
    kinds = {change.slot.kind for change in changes}
    return ListChange.objects.create(
        member=member,
        kind=kinds.pop() if len(kinds) == 1 else "",
        action=action,
        count=count,
        before=[[slot.list_code, slot.item, *before] for slot, before, _after in changes if before.quantity],
        after=[[slot.list_code, slot.item, *after] for slot, _before, after in changes if after.quantity],
        created_at=now,
    ).token


def undoable(member: Member, kind: str, *, now: datetime) -> QuerySet[ListChange]:
    """The changes to this list that can still be undone, the latest first."""
    return _recent(member, now).filter(kind__in=[kind, ""]).defer("before", "after", "traded").order_by("-pk")


def undo(*, member: Member, token: str, now: datetime) -> Undone:
    """Put the entries back as they were, less the copies that have been traded or reserved since."""
    with locked_members([member.pk]):
        change = _recent(member, now).filter(token=token).first() if token.isprintable() else None
        if change is None:
            raise Stale(_("That can no longer be undone."))
        held = lists.entries_by_slot([member.pk])
        today = {(slot, entry.copy_type): entry for slot, entries in held.items() for entry in entries}
        restored = [group.restored(today) for group in _groups(change)]
        targets: dict[Slot, dict[CopyType, EntryValues]] = defaultdict(dict)
        for entries in restored:
            for (slot, copy_type), entry in (entries or {}).items():
                targets[slot][copy_type] = entry
        changes = []
        for slot, by_type in reversed(targets.items()):  # so that what comes back is listed in its old order
            untouched = [entry for entry in held.get(slot, []) if entry.copy_type not in by_type]
            changes += changes_between(slot, held.get(slot, []), [*untouched, *by_type.values()])
        lists.check_changes(member, changes)
        lists.apply_changes(changes, now=now)
        change.delete()
    return Undone(items=len({slot for slot, _before, _after in changes}), left=restored.count(None))


@dataclass
class _Group:
    """The changed entries among which a copy may have moved: an item's spares, or the wishes for a title."""

    before: dict[_Place, EntryValues] = field(default_factory=dict)
    after: dict[_Place, EntryValues] = field(default_factory=dict)
    traded: Counter[_Place] = field(default_factory=Counter)

    def restored(self, today: Mapping[_Place, EntryValues]) -> dict[_Place, EntryValues] | None:
        """What each entry should be now, or None to leave them all."""
        current = {place: today.get(place, NO_ENTRY) for place in self.before | self.after}
        if all(self._is_as_left(place, entry) for place, entry in current.items()):
            return self._as_before(current)
        if any(self.before.get(place, NO_ENTRY).quantity <= entry.quantity for place, entry in self.after.items()):
            return None
        # Copies were removed, and some have been listed again. The larger number holds.
        had = {place: entry.quantity - self.traded[place] for place, entry in self.before.items()}
        return {
            place: self.before[place]._replace(quantity=had[place], reserved=entry.reserved)
            for place, entry in current.items()
            if had[place] > entry.quantity
        }

    def _is_as_left(self, place: _Place, entry: EntryValues) -> bool:
        left = self.after.get(place, NO_ENTRY)
        same_words = not entry.quantity or (entry.note, entry.standards) == (left.note, left.standards)
        return same_words and entry.quantity == left.quantity - self.traded[place]

    def _as_before(self, current: Mapping[_Place, EntryValues]) -> dict[_Place, EntryValues]:
        free = {
            place: self.before.get(place, NO_ENTRY).quantity - self.traded[place] - entry.reserved
            for place, entry in current.items()
        }
        # What went, or is reserved, from an entry that the change made came out of the entries that it replaced.
        owed = -sum(copies for copies in free.values() if copies < 0)
        restored = {}
        for place, entry in current.items():
            copies = max(free[place] - owed, 0)
            owed -= max(free[place], 0) - copies
            was = self.before.get(place, entry)
            restored[place] = was._replace(reserved=entry.reserved).with_quantity(copies + entry.reserved)
        return restored


def _recent(member: Member, now: datetime) -> QuerySet[ListChange]:
    return member.list_changes.filter(created_at__gt=now - UNDO_WITHIN)


def _groups(change: ListChange) -> list[_Group]:
    """A change's entries in their groups, without the items that have since been deleted or merged away."""
    ids = listed({item for _kind, item, *_fields in change.before + change.after + change.traded})
    titles = dict(Item.objects.filter(pk__in=ids).values_list("pk", "title_key"))
    anchors = lists.Anchors([change.member_id])
    groups: dict[tuple[str, int], _Group] = defaultdict(_Group)

    def placed(rows: list[list[Any]]) -> list[tuple[_Group, Slot, list[Any]]]:
        found = []
        for kind, item, *fields in rows:
            if item in titles:
                group = groups[list_of(kind), item if kind == ListKind.SPARE else titles[item]]
                anchor = anchors.item_for(change.member_id, item, titles[item]) if kind == ANY_EDITION else item
                found.append((group, Slot.from_code(change.member_id, kind, anchor), fields))
        return found

    for group, slot, fields in placed(change.before):
        group.before[slot, EntryValues(*fields).copy_type] = EntryValues(*fields)
    for group, slot, fields in placed(change.after):
        group.after[slot, EntryValues(*fields).copy_type] = EntryValues(*fields)
    for group, slot, (condition, language, copies) in placed(change.traded):
        group.traded[slot, copy_type_of(condition, language)] += copies
    return list(groups.values())
