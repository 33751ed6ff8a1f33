"""A member's answer to a ring that they are offered."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from django.utils.translation import gettext as _

from exchange.matching.deals import fingerprint_of
from exchange.models import Member, RingOffer, Trade
from exchange.models.trades import ring_circle
from exchange.services.database.locks import locked_members
from exchange.services.deals.cards import Card, OfferOutline, make_cards
from exchange.services.errors import Stale
from exchange.services.trades import refusals
from exchange.services.trades.proposals import decline_if_proposed, join_or_refuse, propose_parcels
from exchange.services.trades.terms import Parcel, describe


def ring_cards(member: Member, rings: Sequence[RingOffer]) -> list[Card]:
    """Cards for these rings, with every line of them."""
    return make_cards(member, list(map(OfferOutline.of_ring, rings)), abridge=False)


def accept_ring(*, member: Member, gets_from: Member, gives_to: Member, seen: str, after: int, now: datetime) -> Trade:
    """Propose the stored ring, or accept it if another of the three has. See `proposals.accept_offer`."""
    with locked_members([member.pk, gets_from.pk, gives_to.pk]) as members:
        if ring := member.ring_offers.filter(gets_from=gets_from, gives_to=gives_to).first():
            return propose_parcels(member=member, parcels=_parcels(ring, members), seen=seen, after=after, now=now)
        circle = ring_circle(member.pk, gives_to.pk, gets_from.pk)
        return join_or_refuse(member=member, circle=circle, seen=seen, after=after, now=now)


def decline_ring(
    *, member: Member, gets_from: Member, gives_to: Member, deal: str, reason: str = "", now: datetime
) -> None:
    """Stop offering the stored ring with the fingerprint `deal` to any of the three, while it stays much the same."""
    with locked_members([member.pk, gets_from.pk, gives_to.pk]) as members:
        circle = ring_circle(member.pk, gives_to.pk, gets_from.pk)
        if decline_if_proposed(member=member, circle=circle, deal=deal, reason=reason, now=now):
            return
        ring = member.ring_offers.filter(gets_from=gets_from, gives_to=gives_to).first()
        if not ring or fingerprint_of(ring.bundles) != deal:
            raise Stale(_("That ring has changed or gone, so nothing was declined."))
        refusals.decline_parcels(member=member, parcels=_parcels(ring, members), reason=reason, now=now)


def _parcels(ring: RingOffer, locked: Mapping[int, Member]) -> list[Parcel]:
    """Describe the ring with its members as they were read under the lock, since their settings may have changed."""
    ring.member = locked[ring.member_id]
    ring.gets_from = locked[ring.gets_from_id]
    ring.gives_to = locked[ring.gives_to_id]
    return describe(OfferOutline.of_ring(ring).parcels)
