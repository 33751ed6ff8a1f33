"""Rings as a member sees them, and their answer to one."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from hashlib import blake2b
from typing import NamedTuple

from django.utils.translation import gettext as _

from exchange.matching.deals import fingerprint_of
from exchange.models import Member, RingOffer, Trade
from exchange.models.trades import ring_circle
from exchange.services.database.bulk import chunks
from exchange.services.database.locks import locked_members
from exchange.services.deals.offers import abridged, within_percent
from exchange.services.errors import Stale
from exchange.services.trades import refusals
from exchange.services.trades.feedback import Reputation, reputations
from exchange.services.trades.proposals import decline, join_or_refuse, propose_parcels
from exchange.services.trades.terms import Parcel, Shipment, Terms, describe, digest_of


class RingCard(NamedTuple):
    offer: RingOffer
    terms: Terms
    third: Parcel
    gets_from_reputation: Reputation
    gives_to_reputation: Reputation

    @property
    def more_gets(self) -> int:
        return len(self.offer.gets) - len(self.terms.gets.copies)

    @property
    def more_gives(self) -> int:
        return len(self.offer.gives) - len(self.terms.gives.copies)

    @property
    def more_third(self) -> int:
        return len(self.offer.third) - len(self.third.copies)

    @property
    def abridged(self) -> bool:
        return bool(self.more_gets or self.more_gives or self.more_third)

    @property
    def digest(self) -> str:
        return digest_of([*self.terms, self.third])

    @property
    def fingerprint(self) -> str:
        return fingerprint_of(self.offer.bundles)

    @property
    def within_percent(self) -> int:
        return within_percent(self.offer.shortfall)


def ring_cards(member: Member, rings: Sequence[RingOffer], *, abridge: bool = True) -> list[RingCard]:
    if not rings:
        return []
    parcels = describe(ring_shipments(member, rings, abridge=abridge))
    return as_ring_cards(rings, parcels, reputations(others_in(rings)))


def ring_shipments(member: Member, rings: Sequence[RingOffer], *, abridge: bool = True) -> list[Shipment]:
    """Three for each ring."""
    trios = (_shipments(ring, member, ring.gets_from, ring.gives_to) for ring in rings)
    return [each for trio in trios for each in (abridged(trio) if abridge else trio)]


def as_ring_cards(
    rings: Sequence[RingOffer], parcels: Sequence[Parcel], standing: Mapping[int, Reputation]
) -> list[RingCard]:
    """`ring_cards`, given the described `ring_shipments` and the others' `reputations`."""
    return [
        RingCard(ring, Terms(gets, gives), third, standing[ring.gets_from_id], standing[ring.gives_to_id])
        for ring, (gets, gives, third) in zip(rings, chunks(parcels, 3), strict=True)
    ]


def others_in(rings: Sequence[RingOffer]) -> set[Member]:
    return {other for ring in rings for other in (ring.gets_from, ring.gives_to)}


def circle_of_ring(ring: RingOffer) -> str:
    return ring_circle(ring.member_id, ring.gives_to_id, ring.gets_from_id)


def ring_signature(rings: Sequence[RingOffer]) -> str:
    """Changes when the rings do, so that an open page can tell that it is out of date."""
    shown = [(circle_of_ring(ring), ring.bundles, ring.gets_value, ring.gives_value) for ring in rings]
    return blake2b(repr(shown).encode(), digest_size=8).hexdigest() if shown else ""


def accept_ring(
    *, member: Member, gets_from: Member, gives_to: Member, seen: str, after: int | None = None, now: datetime
) -> Trade:
    """Propose the stored ring, or accept it if another of the three has. See `proposals.accept_offer`."""
    with locked_members([member.pk, gets_from.pk, gives_to.pk]) as members:
        if ring := member.ring_offers.filter(gets_from=gets_from, gives_to=gives_to).first():
            parcels = describe(_shipments(ring, members[member.pk], members[gets_from.pk], members[gives_to.pk]))
            return propose_parcels(member=member, parcels=parcels, seen=seen, after=after, now=now)
        circle = ring_circle(member.pk, gives_to.pk, gets_from.pk)
        return join_or_refuse(member=member, circle=circle, seen=seen, after=after, now=now)


def decline_ring(
    *, member: Member, gets_from: Member, gives_to: Member, deal: str, reason: str = "", now: datetime
) -> None:
    """Keep the stored ring with the fingerprint `deal` from all three, while it stays much the same."""
    with locked_members([member.pk, gets_from.pk, gives_to.pk]):
        ring = member.ring_offers.filter(gets_from=gets_from, gives_to=gives_to).first()
        if not ring or fingerprint_of(ring.bundles) != deal:
            raise Stale(_("That ring has changed or gone, so nothing was declined."))
        parcels = describe(_shipments(ring, member, gets_from, gives_to))
        refusals.decline_parcels(member=member, parcels=parcels, reason=reason, now=now)
        unanswered = member.parties.filter(consented_at=None).values("trade")
        for trade in Trade.objects.filter(pk__in=unanswered, digest=digest_of(parcels), state=Trade.State.PROPOSED):
            decline(trade=trade, member=member, reason=reason, now=now)  # it was proposed while their page was open


def _shipments(ring: RingOffer, member: Member, gets_from: Member, gives_to: Member) -> list[Shipment]:
    gets, gives, third = ring.bundles
    return [Shipment(gets_from, member, gets), Shipment(member, gives_to, gives), Shipment(gives_to, gets_from, third)]
