"""Sets many members' lists from the operator's `member,list,code,quantity` file."""

from array import array
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from django.contrib.auth.hashers import make_password
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _

from exchange.importing import ANY_EDITION, MarketRow, read_market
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
from exchange.services.trades.lapsing import lapse_unmeetable

MEMBERS_AT_ONCE = 2000
_KINDS = (*ListKind.values, ANY_EDITION)


@dataclass
class MarketResult:
    rows: int = 0
    members: int = 0
    created: int = 0
    changed: int = 0


@dataclass
class _Rows:
    """One member's rows, packed flat as (line, list, item, quantity), because a market has millions."""

    username: str
    packed: "array[int]" = field(default_factory=lambda: array("q"))

    @property
    def first_line(self) -> int:
        return self.packed[0]

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        return zip(*[iter(self.packed)] * 4, strict=True)


def preview_market(
    *, data: bytes, encoding: str | None = None, unread: list[str] | None = None
) -> Iterator[tuple[MarketRow, str | None]]:
    """Yield each row with its item's name, or None if the code is unknown."""
    codes = _codes()
    names = dict(Item.objects.values_list("pk", "name"))
    with refusing_bad_files():
        for row in read_market(data, encoding=encoding, unread=unread):
            yield row, names.get(codes.find(row.code) or 0)


def import_market(
    *,
    data: bytes,
    encoding: str | None = None,
    now: datetime,
    progress: Callable[[float], object] | None = None,
    unread: list[str] | None = None,
) -> MarketResult:
    """Import the whole file, or refuse and change nothing. `progress` is told the share that is done."""
    report = progress or (lambda share: None)
    with refusing_bad_files():
        by_key = _gather(data, encoding, unread, lambda share: report(share * 0.25))
    result = MarketResult(rows=sum(len(rows.packed) for rows in by_key.values()) // 4, members=len(by_key))
    changed: set[int] = set()
    try:
        with transaction.atomic():
            ids = _member_ids(by_key)
            result.created = _create_members({key: rows for key, rows in by_key.items() if key not in ids}, now)
            by_id = {pk: by_key[key] for key, pk in _member_ids(by_key).items()}
            items = {row.pk: row for row in Item.objects.values_list("pk", "code", "title_key", named=True)}
            for done, chunk in enumerate(chunks(sorted(by_id), MEMBERS_AT_ONCE)):
                changes = _store({pk: by_id[pk] for pk in chunk}, items)
                changed.update(member for (member, _kind, _item), _before, _after in changes)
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
    """A member with no usable password, who can claim the account by invitation."""
    member = Member(username=username, password=make_password(None), date_joined=now, last_seen_at=now)
    try:
        member.full_clean()
    except ValidationError as error:
        raise Refused(f'"{username}": {error.messages[0]}') from None
    member.save()
    return member


def _codes() -> Codes:
    return Codes(Item.objects.values_list("pk", "code", "code_key"))


def _gather(
    data: bytes, encoding: str | None, unread: list[str] | None, progress: Callable[[float], object]
) -> dict[str, _Rows]:
    codes = _codes()
    lines = data.count(b"\n") + 1
    by_key: dict[str, _Rows] = {}
    by_name: dict[str, _Rows] = {}
    for line, name, kind, code, quantity in read_market(data, encoding=encoding, unread=unread):
        if (item := codes.find(code)) is None:
            raise refusal_at(line, _('No item has the code "%s". Import the catalogue first.') % code)
        if name not in by_name:
            by_name[name] = by_key.setdefault(username_key(name), _Rows(name))
        by_name[name].packed.extend((line, _KINDS.index(kind), item, quantity))
        if not line % 20_000:
            progress(min(line / lines, 1))
    return by_key


def _member_ids(keys: Iterable[str]) -> dict[str, int]:
    pairs = Member.objects.values_list("key", "pk")
    return {key: pk for chunk in chunks(keys) for key, pk in pairs.filter(key__in=chunk)}


def _create_members(by_key: dict[str, _Rows], now: datetime) -> int:
    password = make_password(None)
    for chunk in chunks(by_key.items(), MEMBERS_AT_ONCE):
        Member.objects.bulk_create(
            Member(username=_username(rows), key=key, password=password, date_joined=now, last_seen_at=now)
            for key, rows in chunk
        )
    return len(by_key)


def _username(rows: _Rows) -> str:
    name = Member.normalize_username(rows.username)
    try:
        Member._meta.get_field("username").run_validators(name)
    except ValidationError as error:
        raise refusal_at(rows.first_line, f'"{name}": {error.messages[0]}') from None
    return name


def _store(by_id: dict[int, _Rows], items: dict[int, Any]) -> list[lists.Change]:
    with locked_members(by_id) as members:
        held = lists.held(by_id)
        anchors = lists.Anchors(by_id)
        changes: list[lists.Change] = []
        for pk, rows in by_id.items():
            with at_line(rows.first_line):
                lists.check_member(members[pk])
            for slot, (line, item, quantity) in _totals(pk, rows, items, anchors).items():
                before = held.get(slot, lists.EMPTY)
                if quantity != before.quantity:
                    after = before.with_quantity(quantity)
                    try:
                        lists.check_quantity(after, items[item].code)
                    except Refused as refusal:
                        raise refusal_at(line, str(refusal)) from None
                    changes.append(lists.Change(slot, before, after))
        lists.check_lengths(held, changes)
        lists.write_changes(changes)
    return changes


def _totals(
    member: int, rows: _Rows, items: dict[int, Any], anchors: lists.Anchors
) -> dict[Slot, tuple[int, int, int]]:
    """For each slot, the last line that names it, its item and the sum of its rows."""
    totals: dict[Slot, tuple[int, int, int]] = {}
    for line, kind, item, quantity in rows:
        if item not in items:
            raise Busy(_("An item was deleted during the import. Nothing was changed; try again."))
        if _KINDS[kind] == ANY_EDITION:
            item = anchors.item_for(member, item, items[item].title_key)
        slot = (member, _KINDS[kind], item)
        _line, _item, so_far = totals.get(slot, (0, 0, 0))
        totals[slot] = line, item, so_far + quantity
    return totals
