"""The terms of a deal as a member sees them: names, values, conditions and notes."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from hashlib import blake2b
from heapq import nlargest
from typing import NamedTuple

from django.db.models import QuerySet

from exchange.matching.deals import Bundle
from exchange.models import Entry, Item, Leg, Line, ListKind, Member, Trade
from exchange.models.catalogue import details_of, in_natural_order
from exchange.models.frozen_lines import read_parcel_lines
from exchange.models.lines import ParcelLine
from exchange.services.database.bulk import listed
from exchange.services.trades.picking import OpenWishes, in_order_of_preference, pick


@dataclass(frozen=True)
class Parcel:
    """What one member gives to another."""

    giver: Member
    receiver: Member
    lines: list[ParcelLine]
    leg: Leg | None = None  # once it is part of a trade

    # What an abridged parcel has no lines for.
    unshown_items: int = 0
    unshown_value: int = 0

    @property
    def value(self) -> int:
        return sum(line.total for line in self.lines) + self.unshown_value

    @property
    def copies(self) -> Counter[int]:
        """The number of copies of each item, over all of its lines."""
        copies: Counter[int] = Counter()
        for line in self.lines:
            copies[line.item_id] += line.quantity
        return copies

    @property
    def item_count(self) -> int:
        return len(self.copies) + self.unshown_items

    @property
    def copy_count(self) -> int:
        return sum(line.quantity for line in self.lines)

    @property
    def bundle(self) -> Bundle:
        return tuple(sorted(self.copies.items()))


class Terms(NamedTuple):
    """One member's two parcels. Between two members, they are the whole deal."""

    gets: Parcel
    gives: Parcel

    @property
    def partner(self) -> Member:
        return self.gets.giver

    @property
    def digest(self) -> str:
        return digest_of(self)


class ParcelOutline(NamedTuple):
    """A parcel as item ids and quantities. `describe` turns it into a `Parcel`."""

    giver: Member
    receiver: Member
    bundle: Bundle
    shown: int | None = None  # how many of the dearest items to describe, if not all


class Repricing(NamedTuple):
    line: ParcelLine
    value: int  # of one copy, today


def digest_of(parcels: Iterable[Parcel]) -> str:
    """A hash of everything that the parcels bind a member to. It is the same from every member's side."""
    bound = sorted((parcel.giver.pk, sorted(map(_digested, parcel.lines))) for parcel in parcels)
    return blake2b(repr(bound).encode(), digest_size=16).hexdigest()


def describe(outlines: Sequence[ParcelOutline]) -> list[Parcel]:
    """Describe the parcels as things stand, dearest line first. Items that are gone or unpriced are left out."""
    values = _values({item for each in outlines if each.shown is not None for item, _quantity in each.bundle})
    to_read = [_dearest_part(outline, values) for outline in outlines]
    items = _priced({item for bundle in to_read for item, _quantity in bundle})
    parcels = [_parcel(outline, bundle, items, values) for outline, bundle in zip(outlines, to_read, strict=True)]
    remarks = defaultdict(list)  # whole entries are read only where there is a choice, which saves a page 10 ms
    for giver, item, *said in _spares_in(parcels).values_list("member", "item", *_Remarks._fields):
        remarks[giver, item].append(_Remarks(*said))
    return [_with_copies(parcel, remarks) for parcel in parcels]


def as_of_today(parcels: Iterable[Parcel]) -> list[Parcel]:
    """The same parcels with today's names, values and notes. Items that are gone or unpriced are left out."""
    parcels = list(parcels)
    items = _priced({line.item_id for parcel in parcels for line in parcel.lines})
    spares = spares_behind(parcels)

    def today(giver: Member, line: ParcelLine) -> ParcelLine:
        current = items[line.item_id].line(line.quantity)
        of_item = spares[giver.pk, line.item_id]
        same = [spare for spare in of_item if spare.copy_type == line.copy_type]
        return _described(current, (same or in_order_of_preference(of_item))[0]) if of_item else current

    return [
        Parcel(each.giver, each.receiver, [today(each.giver, line) for line in each.lines if line.item_id in items])
        for each in parcels
    ]


def spares_behind(parcels: Sequence[Parcel]) -> Mapping[tuple[int, int], list[Entry]]:
    """The givers' entries for the parcels' items, by giver and item."""
    found = defaultdict(list)
    for spare in _spares_in(parcels):
        found[spare.member_id, spare.item_id].append(spare)
    return found


def repriced(parcels: Iterable[Parcel], today: Iterable[Parcel]) -> list[Repricing]:
    """The lines whose value differs in `today`, which is the parcels as `as_of_today` gives them."""
    values = {line.item_id: line.value for parcel in today for line in parcel.lines}
    lines = (line for parcel in parcels for line in parcel.lines)
    return [
        Repricing(line, values[line.item_id]) for line in lines if values.get(line.item_id, line.value) != line.value
    ]


def current_terms(member: Member, partner: Member, swaps: Sequence[tuple[Bundle, Bundle]]) -> list[Terms]:
    """Describe each (gets, gives) between two members, as things stand."""
    parcels = describe([outline for gets, gives in swaps for outline in swap_outlines(member, partner, gets, gives)])
    return list(map(Terms, parcels[::2], parcels[1::2]))


def swap_outlines(member: Member, partner: Member, gets: Bundle, gives: Bundle) -> tuple[ParcelOutline, ParcelOutline]:
    return ParcelOutline(partner, member, gets), ParcelOutline(member, partner, gives)


def terms_of(member: Member, partner: Member, gets: Bundle, gives: Bundle) -> Terms:
    return Terms(*describe(swap_outlines(member, partner, gets, gives)))


def frozen_parcels(trade: Trade) -> list[Parcel]:
    """The trade's parcels, as they were stored."""
    return parcels_by_trade(trade.legs.all()).get(trade.pk, [])


def parcels_by_trade(legs: QuerySet[Leg]) -> dict[int, list[Parcel]]:
    """The frozen parcels of any number of trades, in two queries."""
    parcels = {
        leg.pk: Parcel(leg.giver, leg.receiver, [], leg)
        for leg in legs.select_related("giver", "receiver").order_by("pk")
    }
    for line, (leg,) in read_parcel_lines(Line.objects.filter(leg__in=legs), "leg"):
        if leg in parcels:
            parcels[leg].lines.append(line)
    by_trade: dict[int, list[Parcel]] = {}
    for parcel in parcels.values():
        assert parcel.leg
        by_trade.setdefault(parcel.leg.trade_id, []).append(parcel)
    return by_trade


def frozen_terms(trade: Trade, member: Member) -> Terms:
    return own_terms(frozen_parcels(trade), member)


def own_terms(parcels: Sequence[Parcel], member: Member) -> Terms:
    """The two of these parcels that the member gets and gives."""
    return Terms(
        gets=next(parcel for parcel in parcels if parcel.receiver == member),
        gives=next(parcel for parcel in parcels if parcel.giver == member),
    )


def _digested(line: ParcelLine) -> tuple[object, ...]:
    """The fields of a line that go into a digest. Digests are stored, so this very form and order must stay."""
    stated = line.item_id, line.name, line.edition, line.value, line.quantity, line.condition, line.note
    return (*stated, line.language) if line.language else stated


class _Priced(NamedTuple):
    """The fields of an item that its lines show."""

    pk: int
    value: int
    picture_version: str
    name: str
    creator: str
    edition: str
    number: str
    finish: str
    source_picture: str
    value_origin: str
    binder_key: str

    def line(self, quantity: int) -> ParcelLine:
        details = details_of(self.name, self.creator, self.edition, self.number, self.finish)
        return ParcelLine(
            item_id=self.pk,
            name=self.name,
            edition=details,
            value=self.value,
            quantity=quantity,
            picture_version=self.picture_version,
            source_picture=self.source_picture,
            value_origin=self.value_origin,
            binder_key=self.binder_key,
        )


class _Remarks(NamedTuple):
    condition: str
    language: str
    note: str


def _dearest_part(outline: ParcelOutline, values: Mapping[int, int]) -> Bundle:
    """The bundle without the items that are too cheap to be shown, whose names need not be read."""
    if outline.shown is None:
        return outline.bundle
    totals = {item: values.get(item, 0) * quantity for item, quantity in outline.bundle}
    least = min(nlargest(outline.shown, totals.values()), default=0)
    return tuple((item, quantity) for item, quantity in outline.bundle if totals[item] >= least)


def _parcel(outline: ParcelOutline, dearest: Bundle, items: Mapping[int, _Priced], values: Mapping[int, int]) -> Parcel:
    """The parcel with a line for each item that it shows, before the giver's copies are picked."""
    quantities = {item: quantity for item, quantity in dearest if item in items}
    totals = {item: items[item].value * quantity for item, quantity in quantities.items()}
    shown = sorted(totals, key=lambda item: (-totals[item], in_natural_order(items[item].name)))[: outline.shown]
    lines = [items[item].line(quantities[item]) for item in shown]
    if outline.shown is None:
        return Parcel(outline.giver, outline.receiver, lines)
    value = sum(values.get(item, 0) * quantity for item, quantity in outline.bundle)
    return Parcel(
        outline.giver,
        outline.receiver,
        lines,
        unshown_items=len(outline.bundle) - len(lines),
        unshown_value=value - sum(line.total for line in lines),
    )


def _values(item_ids: set[int]) -> dict[int, int]:
    if not item_ids:
        return {}
    values = Item.objects.filter(pk__in=listed(item_ids)).values_list("pk", "value")
    return {item: value for item, value in values if value is not None}


def _priced(item_ids: set[int]) -> dict[int, _Priced]:
    priced = Item.objects.filter(pk__in=listed(item_ids), value__isnull=False).values_list(*_Priced._fields)
    return {item.pk: item for item in map(_Priced._make, priced)}


def _spares_in(parcels: Iterable[Parcel]) -> QuerySet[Entry]:
    """The givers' entries for the parcels' items. They may include a giver's entry for what another is to give."""
    sent = [(parcel.giver.pk, line.item_id) for parcel in parcels for line in parcel.lines]
    givers = {giver for giver, _item in sent}
    items = listed({item for _giver, item in sent})
    spares = Entry.objects.filter(kind=ListKind.SPARE, member__in=givers, item__in=items)
    return spares if sent else spares.none()


def _with_copies(parcel: Parcel, remarks: Mapping[tuple[int, int], list[_Remarks]]) -> Parcel:
    """Pick the giver's copies for each line, and fill in their remarks. Copies that differ get a line each."""
    giver = parcel.giver.pk
    to_choose = [line for line in parcel.lines if len(remarks[giver, line.item_id]) > 1 and line.quantity > 0]
    spares = spares_behind([replace(parcel, lines=to_choose)]) if to_choose else {}
    wishes = OpenWishes(parcel.receiver, [line.item_id for line in to_choose]) if to_choose else None
    lines = []
    for line in parcel.lines:
        if wishes and (entries := spares.get((giver, line.item_id))):
            picked = pick(entries, line.value, line.quantity, wishes)
            lines += [_described(line._replace(quantity=copies), spare) for spare, copies in picked.items()]
        else:
            said = remarks[giver, line.item_id]
            lines.append(_described(line, said[0]) if said and any(said[0]) else line)
    return replace(parcel, lines=lines)


def _described(line: ParcelLine, spare: Entry | _Remarks) -> ParcelLine:
    return line._replace(condition=spare.condition, language=spare.language, note=spare.note)
