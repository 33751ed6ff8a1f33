"""Sets many members' lists from the operator's `member,list,code,quantity` file."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime

from django.contrib.auth.hashers import make_password
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _

from exchange import limits
from exchange.importing import MarketRow, fold, read_market
from exchange.models import Entry, Item, ListKind, Member
from exchange.models.members import username_key
from exchange.services import lists
from exchange.services.bulk import analyse, chunks
from exchange.services.errors import Refused
from exchange.services.imports.reading import merged_codes, refusal_at, refusing_bad_files
from exchange.services.locking import locked_members
from exchange.services.matching.marks import mark_members
from exchange.services.trades.stock import lapse_unmeetable

MEMBERS_AT_ONCE = 2000
_KINDS = tuple(ListKind.values)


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

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        return zip(*[iter(self.packed)] * 4, strict=True)


class _Codes:
    """Finds an item by its code, a merged duplicate's code, or the only code that differs just in case."""

    def __init__(self) -> None:
        self._exact = merged_codes()
        self._folded: dict[str, list[int]] = defaultdict(list)
        for code, key, pk in Item.objects.values_list("code", "code_key", "pk"):
            self._exact[code] = pk
            self._folded[key].append(pk)

    def find(self, code: str) -> int | None:
        if pk := self._exact.get(code):
            return pk
        alike = self._folded.get(fold(code), ())
        return alike[0] if len(alike) == 1 else None


def preview_market(*, data: bytes) -> Iterator[tuple[MarketRow, str | None]]:
    """Yield each row with its item's name, or None if the code is unknown."""
    codes, names = _Codes(), dict(Item.objects.values_list("pk", "name"))
    with refusing_bad_files():
        for row in read_market(data):
            yield row, names.get(codes.find(row.code) or 0)


def import_market(*, data: bytes, now: datetime, progress: Callable[[float], object] | None = None) -> MarketResult:
    """Import the whole file, or refuse and change nothing. `progress` is told the share that is done."""
    report = progress or (lambda share: None)
    with refusing_bad_files():
        by_key = _gather(data, lambda share: report(share * 0.25))
    result = MarketResult(rows=sum(len(rows.packed) for rows in by_key.values()) // 4, members=len(by_key))
    changed: set[int] = set()
    try:
        with transaction.atomic():
            ids = _member_ids(by_key)
            result.created = _create_members({key: rows for key, rows in by_key.items() if key not in ids}, now)
            by_id = {pk: by_key[key] for key, pk in _member_ids(by_key).items()}
            for done, chunk in enumerate(chunks(sorted(by_id), MEMBERS_AT_ONCE)):
                changes = _store({pk: by_id[pk] for pk in chunk})
                changed.update(change.slot[0] for change in changes)
                result.changed += len(changes)
                report(0.25 + 0.65 * (done * MEMBERS_AT_ONCE + len(chunk)) / len(by_id))
            if result.changed > 1000:
                analyse(Entry, Item, Member)
            mark_members(sorted(changed), now=now)
            lapse_unmeetable(changed, now=now)
    except IntegrityError as error:
        raise Refused(_("Members or items changed during the import. Nothing was changed; try again.")) from error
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


def _gather(data: bytes, progress: Callable[[float], object]) -> dict[str, _Rows]:
    codes, lines = _Codes(), data.count(b"\n") + 1
    by_key: dict[str, _Rows] = {}
    by_name: dict[str, _Rows] = {}
    for line, name, kind, code, quantity in read_market(data):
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
        raise refusal_at(rows.packed[0], f'"{name}": {error.messages[0]}') from None
    return name


def _store(by_id: dict[int, _Rows]) -> list[lists.Change]:
    with locked_members(by_id) as members:
        before = lists.held(by_id)
        changes: list[lists.Change] = []
        for pk, rows in by_id.items():
            if members[pk].deleted_at:
                raise refusal_at(rows.packed[0], _("This account has been deleted."))
            changes.extend(_changes(pk, rows, before))
        lists.check_lengths(before, changes)
        lists.write_changes(changes)
    return changes


def _changes(member: int, rows: _Rows, held: dict[lists.Slot, lists.Held]) -> Iterator[lists.Change]:
    totals: dict[lists.Slot, tuple[int, int]] = {}
    for line, kind, item, quantity in rows:
        slot = (member, _KINDS[kind], item)
        totals[slot] = line, quantity + totals.get(slot, (0, 0))[1]
    for slot, (line, quantity) in totals.items():
        before = held.get(slot, lists.EMPTY)
        if quantity > limits.MAX_QUANTITY:
            raise refusal_at(line, _("The rows for this entry add up to more than %d.") % limits.MAX_QUANTITY)
        if quantity < before.reserved:
            message = _("An agreed trade has reserved copies, so the quantity cannot go below %d.")
            raise refusal_at(line, message % before.reserved)
        if quantity != before.quantity:
            yield lists.Change(slot, before, lists.Held(quantity, *before[1:]))
