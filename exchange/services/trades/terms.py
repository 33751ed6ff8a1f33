"""The terms of a deal as a member sees them: names, values, conditions and notes."""

from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import blake2b
from typing import NamedTuple

from django.db.models import Q

from exchange.matching.deals import Bundle, Deal, fingerprint
from exchange.models import Entry, Item, Line, ListKind, Member, Trade
from exchange.services.bulk import chunks


class Term(NamedTuple):
    item_id: int
    name: str
    edition: str
    value: int
    quantity: int
    condition: str
    note: str
    picture_version: str

    @property
    def total(self) -> int:
        return self.value * self.quantity


@dataclass(frozen=True)
class Parcel:
    giver: Member
    receiver: Member
    lines: list[Term]

    @property
    def value(self) -> int:
        return sum(line.total for line in self.lines)

    @property
    def bundle(self) -> Bundle:
        return tuple(sorted((line.item_id, line.quantity) for line in self.lines))


class Terms(NamedTuple):
    gets: Parcel
    gives: Parcel

    @property
    def partner(self) -> Member:
        return self.gets.giver

    @property
    def digest(self) -> str:
        """Changes whenever anything that a member would be bound to does. The same from either side."""
        parcels = sorted((parcel.giver.pk, sorted(line[:-1] for line in parcel.lines)) for parcel in self)
        return blake2b(repr(parcels).encode(), digest_size=16).hexdigest()

    @property
    def fingerprint(self) -> str:
        return fingerprint(self.gets.bundle, self.gives.bundle)

    def describes(self, deal: Deal) -> bool:
        """False if an item of the deal has since been deleted or given another value."""
        return (self.gets.value, self.gives.value) == (deal.gets_value, deal.gives_value)


def current_terms(member: Member, deals: Sequence[tuple[Member, Bundle, Bundle]]) -> list[Terms]:
    """Describe each (partner, gets, gives) as things stand. Items that are gone or unpriced are left out."""
    givers = {member.pk, *(partner.pk for partner, _, _ in deals)}
    items: dict[int, tuple[int, str, str, int | None, str]] = {}
    remarks: dict[tuple[int, int], tuple[str, str]] = {}
    for ids in chunks({item for _, gets, gives in deals for item, _ in gets + gives}):
        priced = Item.objects.filter(pk__in=ids, value__isnull=False)
        items |= {row[0]: row for row in priced.values_list("pk", "name", "edition", "value", "picture_version")}
        noted = Entry.objects.filter(~Q(condition="", note=""), member__in=givers, kind=ListKind.SPARE, item__in=ids)
        remarks |= {row[:2]: row[2:] for row in noted.values_list("member", "item", "condition", "note")}

    def parcel(giver: Member, receiver: Member, bundle: Bundle) -> Parcel:
        lines = []
        for item, quantity in bundle:
            if item in items:
                _, name, edition, value, picture = items[item]
                condition, note = remarks.get((giver.pk, item), ("", ""))
                lines.append(Term(item, name, edition, value or 0, quantity, condition, note, picture))
        return Parcel(giver, receiver, sorted(lines, key=lambda line: (-line.total, line.name)))

    return [Terms(parcel(partner, member, gets), parcel(member, partner, gives)) for partner, gets, gives in deals]


def terms_of(member: Member, partner: Member, gets: Bundle, gives: Bundle) -> Terms:
    return current_terms(member, [(partner, gets, gives)])[0]


def frozen_parcels(trade: Trade) -> list[Parcel]:
    parcels = {leg.pk: Parcel(leg.giver, leg.receiver, []) for leg in trade.legs.select_related("giver", "receiver")}
    columns = [*Term._fields[:-1], "item__picture_version"]
    for leg, *line in Line.objects.filter(leg__in=parcels).values_list("leg", *columns):
        parcels[leg].lines.append(Term(*line))
    return list(parcels.values())


def frozen_terms(trade: Trade, member: Member) -> Terms:
    return Terms(*sorted(frozen_parcels(trade), key=lambda parcel: parcel.giver == member))
