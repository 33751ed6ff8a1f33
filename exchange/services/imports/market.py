"""Sets many members' lists from a `member,list,code,quantity` file."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from django.contrib.auth.hashers import make_password
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _

from exchange.importing import ANY_EDITION, AS_FOUND, EntryDetails, MarketFile, MarketRow, Reading, read_market
from exchange.models import Entry, Item, ListKind, Member
from exchange.models.lists import Slot
from exchange.models.members import username_key
from exchange.services.database.bulk import analyse, chunks
from exchange.services.database.locks import locked_members
from exchange.services.entries import lists
from exchange.services.errors import Busy, Refused
from exchange.services.imports.reading import at_line, refusal_at, refusing_bad_files
from exchange.services.items.codes import Codes
from exchange.services.matching.marks import mark_members
from exchange.services.slots.storage import entries_by_slot, write_changes
from exchange.services.slots.values import (
    Change,
    EntryValues,
    changes_between,
    laid_over,
    with_total,
)
from exchange.services.trades.lapsing import lapse_unmeetable

MEMBERS_AT_ONCE = 2000
_WIDTH = 5  # of a packed row
_KINDS = (*ListKind.values, ANY_EDITION)


@dataclass
class MarketResult:
    """What an import of a market file did."""

    file: MarketFile
    rows: int = 0
    members: int = 0
    created: int = 0
    changed: int = 0


@dataclass
class _MemberRows:
    """One member's rows, packed flat as (line, list, item, quantity, details), because a market has millions."""

    username: str
    details: list[EntryDetails]  # the distinct ones in the whole file, which rows refer to by their place
    packed: "array[int]" = field(default_factory=lambda: array("q"))

    @property
    def first_line(self) -> int:
        return self.packed[0]

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        return zip(*[iter(self.packed)] * _WIDTH, strict=True)


def open_market(*, data: bytes, reading: Reading = AS_FOUND) -> MarketFile:
    """Read the file's headings, or refuse it. Its rows can then be previewed or imported, once."""
    with refusing_bad_files():
        return read_market(data, reading)


def preview_market(file: MarketFile) -> Iterator[tuple[MarketRow, str | None]]:
    """Yield each row with its item's name, or None if the code is unknown."""
    codes = _codes()
    names = dict(Item.objects.values_list("pk", "name"))
    with refusing_bad_files():
        for row in file.rows:
            yield row, names.get(codes.find(row.code) or 0)


def import_market(
    *, data: bytes, reading: Reading = AS_FOUND, now: datetime, progress: Callable[[float], object] | None = None
) -> MarketResult:
    """Import the whole file, or refuse and change nothing. `progress` is told the share that is done."""
    report = progress or (lambda share: None)
    file = open_market(data=data, reading=reading)
    lines = data.count(b"\n") + 1
    with refusing_bad_files():
        by_key = _rows_by_member(file, lambda line: report(0.25 * min(line / lines, 1)))
    result = MarketResult(file, rows=sum(len(rows.packed) for rows in by_key.values()) // _WIDTH, members=len(by_key))
    changed: set[int] = set()
    try:
        with transaction.atomic():
            ids = _member_ids(by_key)
            result.created = _create_members({key: rows for key, rows in by_key.items() if key not in ids}, now)
            by_id = {pk: by_key[key] for key, pk in _member_ids(by_key).items()}
            items = {row.pk: row for row in Item.objects.values_list("pk", "code", "title_key", named=True)}
            for done, chunk in enumerate(chunks(sorted(by_id), MEMBERS_AT_ONCE)):
                changes = _store({pk: by_id[pk] for pk in chunk}, items)
                changed.update(change.slot.member for change in changes)
                result.changed += len(changes)
                report(0.25 + 0.65 * (done * MEMBERS_AT_ONCE + len(chunk)) / len(by_id))
            if result.changed > 1000:
                analyse(Entry, Item, Member)
            mark_members(sorted(changed), now=now)
            lapse_unmeetable(changed, now=now)
    except IntegrityError as error:
        raise Busy(_("Members or items changed during the import. Nothing was changed; try again.")) from error
    report(1)
    return result


def find_member(*, username: str) -> Member | None:
    return Member.objects.filter(key=username_key(username)).first()


def create_member(*, username: str, now: datetime) -> Member:
    """Create a member with no usable password, who can claim the account by invitation."""
    member = Member(username=username, password=make_password(None), date_joined=now, last_seen_at=now)
    try:
        member.full_clean()
    except ValidationError as error:
        raise Refused(f'"{username}": {error.messages[0]}') from None
    member.save()
    return member


def _codes() -> Codes:
    return Codes(Item.objects.values_list("pk", "code", "code_key"))


def _rows_by_member(file: MarketFile, reached_line: Callable[[int], object]) -> dict[str, _MemberRows]:
    """Return each member's rows, by the key of their username."""
    codes = _codes()
    by_key: dict[str, _MemberRows] = {}
    by_name: dict[str, _MemberRows] = {}
    distinct: list[EntryDetails] = []
    places: dict[EntryDetails, int] = {}
    for line, name, kind, code, quantity, details in file.rows:
        if (item := codes.find(code)) is None:
            raise refusal_at(line, _('No item has the code "%s". Import the catalogue first.') % code)
        if name not in by_name:
            by_name[name] = by_key.setdefault(username_key(name), _MemberRows(name, distinct))
        if details not in places:
            places[details] = len(distinct)
            distinct.append(details)
        by_name[name].packed.extend((line, _KINDS.index(kind), item, quantity, places[details]))
        if not line % 20_000:
            reached_line(line)
    return by_key


def _member_ids(keys: Iterable[str]) -> dict[str, int]:
    pairs = Member.objects.values_list("key", "pk")
    return {key: pk for chunk in chunks(keys) for key, pk in pairs.filter(key__in=chunk)}


def _create_members(by_key: dict[str, _MemberRows], now: datetime) -> int:
    password = make_password(None)
    for chunk in chunks(by_key.items(), MEMBERS_AT_ONCE):
        Member.objects.bulk_create(
            Member(username=_username(rows), key=key, password=password, date_joined=now, last_seen_at=now)
            for key, rows in chunk
        )
    return len(by_key)


def _username(rows: _MemberRows) -> str:
    name = Member.normalize_username(rows.username)
    try:
        Member._meta.get_field("username").run_validators(name)
    except ValidationError as error:
        raise refusal_at(rows.first_line, f'"{name}": {error.messages[0]}') from None
    return name


class _SlotRow(NamedTuple):
    line: int
    quantity: int
    details: EntryDetails


def _store(by_id: dict[int, _MemberRows], items: dict[int, Any]) -> list[Change]:
    with locked_members(by_id) as members:
        held = entries_by_slot(by_id)
        anchors = lists.Anchors(by_id)
        changes: list[Change] = []
        for pk, rows in by_id.items():
            with at_line(rows.first_line):
                lists.check_member(members[pk])
            for slot, of_slot in _by_slot(pk, rows, items, anchors).items():
                before = held.get(slot, [])
                try:
                    after = _entries_asked_for(before, of_slot, items[slot.item].code)
                except Refused as refusal:
                    raise refusal_at(of_slot[-1].line, str(refusal)) from None
                changes += changes_between(slot, before, after)
        lists.check_lengths((slot for slot, entries in held.items() for _entry in entries), changes)
        write_changes(changes)
    return changes


def _by_slot(
    member: int, rows: _MemberRows, items: dict[int, Any], anchors: lists.Anchors
) -> dict[Slot, list[_SlotRow]]:
    by_slot = defaultdict(list)
    for line, kind, item, quantity, details in rows:
        if item not in items:
            raise Busy(_("An item was deleted during the import. Nothing was changed; try again."))
        if _KINDS[kind] == ANY_EDITION:
            item = anchors.item_for(member, item, items[item].title_key)
        by_slot[Slot.from_code(member, _KINDS[kind], item)].append(_SlotRow(line, quantity, rows.details[details]))
    return by_slot


def _entries_asked_for(before: list[EntryValues], rows: list[_SlotRow], code: str) -> list[EntryValues]:
    """Return a slot's entries as its rows would have them. Of several rows for one wish, the last has the standards."""
    total = sum([row.quantity for row in rows])
    last = rows[-1].details
    if last.spare:
        described = [EntryValues(row.quantity)._replace(**dict[str, Any](row.details.spare)) for row in rows]
        if any(any(each.copy_type) for each in described) or any(not any(each.copy_type) for each in before):
            after = laid_over(before, described)
            for entry in after:
                lists.check_quantity(entry, code)
            return after
    lists.check_quantity(EntryValues(total, reserved=sum([each.reserved for each in before])), code)
    after = with_total(before, total)
    return [each._replace(**dict[str, Any](last.wish)) for each in after] if last.wish else after
