"""The terms of a deal as a member sees them: names, values, conditions and notes."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from hashlib import blake2b
from typing import NamedTuple

from django.db.models import QuerySet

from exchange.matching.deals import Bundle, Deal, fingerprint
from exchange.models import Entry, Item, Leg, Line, ListKind, Member, Trade
from exchange.models.catalogue import Origin, details_of
from exchange.models.lists import remarks_of
from exchange.services.database.bulk import listed

UNFROZEN = ("picture_version", "source_picture", "value_origin")  # the fields of a Term that follow its item


class Term(NamedTuple):
    item_id: int
    name: str
    edition: str  # with the creator, number and finish
    value: int
    quantity: int
    condition: str
    note: str
    picture_version: str
    language: str = ""
    source_picture: str = ""
    value_origin: str = ""

    @property
    def on_one_word(self) -> bool:
        """Whether the item's value rests on what a single member said."""
        return self.value_origin == Origin.MEMBER

    @property
    def total(self) -> int:
        return self.value * self.quantity

    @property
    def remarks(self) -> str:
        return remarks_of(self.condition, self.language, self.note)

    @property
    def description(self) -> str:
        return " · ".join(filter(None, [self.name, self.edition, self.remarks]))

    @property
    def binding(self) -> tuple[object, ...]:
        """What goes into a digest. Digests are stored, so a line with no language must keep this very form."""
        stated = self.item_id, self.name, self.edition, self.value, self.quantity, self.condition, self.note
        return (*stated, self.language) if self.language else stated


@dataclass(frozen=True)
class Parcel:
    giver: Member
    receiver: Member
    lines: list[Term]
    leg: Leg | None = None  # once it is part of a trade
    unshown_value: int = 0  # of the lines that an abridged parcel leaves out

    @property
    def value(self) -> int:
        return sum(line.total for line in self.lines) + self.unshown_value

    @property
    def copies(self) -> Counter[int]:
        """By item. An item can be on two lines after an admin merges duplicates."""
        copies: Counter[int] = Counter()
        for line in self.lines:
            copies[line.item_id] += line.quantity
        return copies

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

    @property
    def fingerprint(self) -> str:
        return fingerprint(self.gets.bundle, self.gives.bundle)

    def describes(self, deal: Deal) -> bool:
        """False if an item of the deal has since been deleted or given another value."""
        return (self.gets.value, self.gives.value) == (deal.gets_value, deal.gives_value)


class Shipment(NamedTuple):
    """A parcel that has yet to be described."""

    giver: Member
    receiver: Member
    bundle: Bundle
    shown: int | None = None  # how many of the dearest lines to describe, if not all


class Repricing(NamedTuple):
    line: Term
    value: int  # of one copy, today


def digest_of(parcels: Iterable[Parcel]) -> str:
    """Changes whenever anything that a member would be bound to does. The same from every side."""
    bound = sorted((parcel.giver.pk, sorted(line.binding for line in parcel.lines)) for parcel in parcels)
    return blake2b(repr(bound).encode(), digest_size=16).hexdigest()


def describe(shipments: Sequence[Shipment]) -> list[Parcel]:
    """The parcels as things stand, dearest line first. Items that are gone or unpriced are left out."""
    ids = {item for shipment in shipments for item, _quantity in shipment.bundle}
    priced = Item.objects.filter(pk__in=listed(ids), value__isnull=False).values_list(*_Priced._fields)
    items = {item.pk: item for item in map(_Priced._make, priced)}
    return _with_remarks([_parcel(shipment, items) for shipment in shipments])


def as_of_today(parcels: Iterable[Parcel]) -> list[Parcel]:
    return describe([Shipment(parcel.giver, parcel.receiver, parcel.bundle) for parcel in parcels])


def repriced(parcels: Iterable[Parcel], today: Iterable[Parcel]) -> list[Repricing]:
    values = {line.item_id: line.value for parcel in today for line in parcel.lines}
    lines = (line for parcel in parcels for line in parcel.lines)
    return [
        Repricing(line, values[line.item_id]) for line in lines if values.get(line.item_id, line.value) != line.value
    ]


def current_terms(member: Member, deals: Sequence[tuple[Member, Bundle, Bundle]]) -> list[Terms]:
    """Describe each (partner, gets, gives) as things stand."""
    return paired(describe(shipments_of(member, deals)))


def shipments_of(member: Member, deals: Sequence[tuple[Member, Bundle, Bundle]]) -> list[Shipment]:
    """For each (partner, gets, gives), what the member gets and then what they give."""
    shipments = []
    for partner, gets, gives in deals:
        shipments += [Shipment(partner, member, gets), Shipment(member, partner, gives)]
    return shipments


def paired(parcels: Sequence[Parcel]) -> list[Terms]:
    """Takes parcels in the order of `shipments_of`."""
    return list(map(Terms, parcels[::2], parcels[1::2]))


def terms_of(member: Member, partner: Member, gets: Bundle, gives: Bundle) -> Terms:
    return current_terms(member, [(partner, gets, gives)])[0]


def frozen_parcels(trade: Trade) -> list[Parcel]:
    return parcels_by_trade(trade.legs.all()).get(trade.pk, [])


def parcels_by_trade(legs: QuerySet[Leg]) -> dict[int, list[Parcel]]:
    """The frozen parcels of any number of trades, in two queries."""
    parcels = {
        leg.pk: Parcel(leg.giver, leg.receiver, [], leg)
        for leg in legs.select_related("giver", "receiver").order_by("pk")
    }
    columns = [f"item__{name}" if name in UNFROZEN else name for name in Term._fields]
    for leg, *line in Line.objects.filter(leg__in=legs).values_list("leg", *columns):
        if leg in parcels:
            parcels[leg].lines.append(Term(*line))
    by_trade: dict[int, list[Parcel]] = {}
    for parcel in parcels.values():
        assert parcel.leg
        by_trade.setdefault(parcel.leg.trade_id, []).append(parcel)
    return by_trade


def frozen_terms(trade: Trade, member: Member) -> Terms:
    return own_terms(frozen_parcels(trade), member)


def own_terms(parcels: Sequence[Parcel], member: Member) -> Terms:
    return Terms(
        gets=next(parcel for parcel in parcels if parcel.receiver == member),
        gives=next(parcel for parcel in parcels if parcel.giver == member),
    )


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

    def term(self, quantity: int) -> Term:
        details = details_of(self.name, self.creator, self.edition, self.number, self.finish)
        unfrozen = {name: getattr(self, name) for name in UNFROZEN}
        return Term(self.pk, self.name, details, self.value, quantity, condition="", note="", **unfrozen)


def _parcel(shipment: Shipment, items: Mapping[int, _Priced]) -> Parcel:
    quantities = {item: quantity for item, quantity in shipment.bundle if item in items}
    totals = {item: items[item].value * quantity for item, quantity in quantities.items()}
    shown = sorted(totals, key=lambda item: (-totals[item], items[item].name))[: shipment.shown]
    lines = [items[item].term(quantities[item]) for item in shown]
    unshown_value = sum(totals.values()) - sum(line.total for line in lines)
    return Parcel(shipment.giver, shipment.receiver, lines, unshown_value=unshown_value)


def _with_remarks(parcels: list[Parcel]) -> list[Parcel]:
    """Add to each line what its giver says of their copies today."""
    givers = {parcel.giver.pk for parcel in parcels}
    items = {line.item_id for parcel in parcels for line in parcel.lines}
    if not items:
        return parcels
    spares = Entry.objects.filter(member__in=givers, kind=ListKind.SPARE, item__in=listed(items))
    remarked = spares.exclude(condition="", language="", note="")
    rows = remarked.values_list("member", "item", "condition", "language", "note")
    remarks = {(giver, item): said for giver, item, *said in rows}

    def described(giver: Member, line: Term) -> Term:
        if (giver.pk, line.item_id) not in remarks:
            return line
        condition, language, note = remarks[giver.pk, line.item_id]
        return line._replace(condition=condition, language=language, note=note)

    return [replace(parcel, lines=[described(parcel.giver, line) for line in parcel.lines]) for parcel in parcels]
