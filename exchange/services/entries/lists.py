"""Changes to wish lists and spare lists."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from django.utils.translation import gettext as _

from exchange import limits
from exchange.importing import ANY_EDITION
from exchange.models import Entry, Item, ListKind, Member
from exchange.models.lists import Slot, list_of
from exchange.services import copies
from exchange.services.database.bulk import chunks, insert_rows, update_rows
from exchange.services.database.locks import locked_members
from exchange.services.errors import NotAllowed, Refused
from exchange.services.matching.marks import mark_slots
from exchange.services.trades.lapsing import lapse_unmeetable

_STORED = ("quantity", "reserved", "condition", "language", "note")


class Held(NamedTuple):
    """What a slot holds."""

    quantity: int = 0
    condition: str = ""
    note: str = ""
    reserved: int = 0
    pk: int | None = None
    language: str = ""

    @property
    def stored(self) -> tuple[int, int, str, str, str]:
        return self.quantity, self.reserved, self.condition, self.language, self.note

    def with_quantity(self, quantity: int) -> "Held":
        if not (self.condition or self.language):
            return Held(quantity, "", self.note, self.reserved, self.pk)
        condition, language = (copies.fitted(text, quantity) for text in (self.condition, self.language))
        return self._replace(quantity=quantity, condition=condition, language=language)


EMPTY = Held()


class Change(NamedTuple):
    slot: Slot
    before: Held
    after: Held


class Anchors:
    """A wish for any edition is stored under one edition. This picks which, so a title has one entry for a member."""

    def __init__(self, member_ids: Iterable[int]) -> None:
        wishes = Entry.objects.filter(member__in=list(member_ids), any_edition=True).order_by("-pk")
        rows = list(wishes.values_list("member", "item__title_key", "item"))
        self._listed = {(member, item) for member, _title, item in rows}
        self._by_title = {(member, title): item for member, title, item in rows}

    def item_for(self, member: int, item: int, title: int) -> int:
        return item if (member, item) in self._listed else self._by_title.setdefault((member, title), item)


def set_entry(
    *,
    member: Member,
    kind: str,
    item: Item,
    quantity: int,
    any_edition: bool = False,
    condition: str | None = None,
    language: str | None = None,
    note: str | None = None,
    now: datetime,
) -> None:
    """Put `quantity` copies on a list; 0 removes the entry. A remark left as None stays as it is."""
    if not 0 <= quantity <= limits.MAX_QUANTITY:
        raise Refused(_("A quantity must be between 0 and %d.") % limits.MAX_QUANTITY)
    with locked_members([member.pk]) as members:
        check_member(members[member.pk])
        slot, before = _find(member, kind, item, any_edition)
        after = before
        if kind == ListKind.SPARE:
            after = before._replace(
                condition=before.condition if condition is None else condition,
                language=before.language if language is None else language,
                note=before.note if note is None else note,
            )
        after = after.with_quantity(quantity)
        check_quantity(after, str(item))
        if quantity and not before.quantity:
            check_length(member.entries.filter(kind=kind).count() + 1)
        if after != before:
            apply_changes([Change(slot, before, after)], now=now)


def add_entry(*, member: Member, kind: str, item: Item, any_edition: bool = False, now: datetime) -> None:
    """List one copy, unless the item is on that list already."""
    with locked_members([member.pk]):
        _slot, before = _find(member, kind, item, any_edition)
        if not before.quantity:
            set_entry(member=member, kind=kind, item=item, any_edition=any_edition, quantity=1, now=now)


def switch_wish(*, member: Member, item: Item, any_edition: bool, now: datetime) -> None:
    """Turn a wish for this item into one for any edition, or the reverse. It adds to one of that kind."""
    with locked_members([member.pk]):
        source, moved = _find(member, ListKind.WISH, item, not any_edition)
        target, before = _find(member, ListKind.WISH, item, any_edition)
        if moved.reserved:
            raise Refused(_("%s is coming in an agreed trade. Change this wish once that is finished.") % item)
        after = before.with_quantity(before.quantity + moved.quantity)
        check_quantity(after, str(item))
        apply_changes([Change(source, moved, EMPTY), Change(target, before, after)], now=now)


def held(member_ids: Iterable[int], **filters: object) -> dict[Slot, Held]:
    entries = Entry.objects.filter(member__in=list(member_ids), **filters)
    rows = entries.values_list("member", "kind", "any_edition", "item", *Held._fields)
    return {
        (member, ANY_EDITION if any_edition else kind, item): Held(*rest)
        for member, kind, any_edition, item, *rest in rows
    }


def combined(parts: Sequence[Held]) -> Held:
    """Several lots of one item as one entry, which says what the mix is."""
    return Held(
        quantity=sum(part.quantity for part in parts),
        reserved=sum(part.reserved for part in parts),
        condition=copies.mix([(part.condition, part.quantity) for part in parts], limits.MAX_CONDITION_LENGTH),
        language=copies.mix([(part.language, part.quantity) for part in parts], limits.MAX_LANGUAGE_LENGTH),
        note=copies.joined([part.note for part in parts], limits.MAX_NOTE_LENGTH),
    )


def check_member(member: Member) -> None:
    if member.deleted_at:
        raise NotAllowed(_("This account has been deleted."))


def check_quantity(after: Held, name: str) -> None:
    if after.quantity > limits.MAX_QUANTITY:
        message = _("The copies of %(item)s add up to more than %(most)d, which is too many for one list.")
        raise Refused(message % {"item": name, "most": limits.MAX_QUANTITY})
    if after.quantity < after.reserved:
        message = _("%(item)s is reserved for an agreed trade, so the quantity cannot go below %(count)d.")
        raise Refused(message % {"item": name, "count": after.reserved})


def check_length(entries: int) -> None:
    if entries > limits.MAX_ENTRIES:
        raise Refused(_("A list can hold at most %s different items.") % f"{limits.MAX_ENTRIES:,}")


def check_lengths(before: Iterable[Slot], changes: Iterable[Change]) -> None:
    lengths = Counter((member, list_of(kind)) for member, kind, _item in before)
    for (member, kind, _item), old, new in changes:
        lengths[member, list_of(kind)] += bool(new.quantity) - bool(old.quantity)
    check_length(max(lengths.values(), default=0))


def apply_changes(changes: Sequence[Change], *, now: datetime) -> None:
    """Store checked changes to the lists of locked members, mark them for matching, and lapse what they break."""
    write_changes(changes)
    mark_slots(
        [slot for slot, old, new in changes if (old.quantity, old.reserved) != (new.quantity, new.reserved)], now=now
    )
    lapse_unmeetable({member for (member, _kind, _item), _old, _new in changes}, now=now)


def write_changes(changes: Sequence[Change]) -> None:
    for ids in chunks(before.pk for _slot, before, after in changes if before.pk and not after.quantity):
        Entry.objects.filter(pk__in=ids).delete()
    updated = [(*after.stored, before.pk) for _slot, before, after in changes if before.pk and after.quantity]
    update_rows(Entry, _STORED, updated)
    added = [
        (member, list_of(kind), kind == ANY_EDITION, item, *after.stored)
        for (member, kind, item), before, after in changes
        if not before.pk and after.quantity
    ]
    if added:
        insert_rows(Entry, ["member_id", "kind", "any_edition", "item_id", *_STORED], added)


def _find(member: Member, kind: str, item: Item, any_edition: bool) -> tuple[Slot, Held]:
    item_id = item.pk
    if any_edition:
        if kind != ListKind.WISH:
            raise Refused(_("Only a wish can be for any edition."))
        item_id = Anchors([member.pk]).item_for(member.pk, item.pk, item.title_key)
    slot = (member.pk, ANY_EDITION if any_edition else kind, item_id)
    return slot, held([member.pk], kind=kind, item=item_id).get(slot, EMPTY)
