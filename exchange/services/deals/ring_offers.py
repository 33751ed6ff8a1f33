"""A member's answer to a ring that they are offered."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from django.utils.translation import gettext as _

from exchange.matching.deals import fingerprint_of
from exchange.models import Member, RingOffer, Trade
from exchange.models.trades import TradeState, ring_circle
from exchange.services.database.locks import locked_members
from exchange.services.deals.cards import Card, OfferOutline, make_cards
from exchange.services.errors import Stale
from exchange.services.trades import refusals
from exchange.services.trades.proposals import decline, join_or_refuse, propose_parcels
from exchange.services.trades.terms import Parcel, describe, digest_of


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
        ring = member.ring_offers.filter(gets_from=gets_from, gives_to=gives_to).first()
        if not ring or fingerprint_of(ring.bundles) != deal:
            raise Stale(_("That ring has changed or gone, so nothing was declined."))
        parcels = _parcels(ring, members)
        refusals.decline_parcels(member=member, parcels=parcels, reason=reason, now=now)
        unanswered = member.parties.filter(consented_at=None).values("trade")
        for trade in Trade.objects.filter(pk__in=unanswered, digest=digest_of(parcels), state=TradeState.PROPOSED):
            decline(trade=trade, member=member, reason=reason, now=now)  # it was proposed while their page was open


def _parcels(ring: RingOffer, locked: Mapping[int, Member]) -> list[Parcel]:
    """Describe the ring with its members as they were read under the lock, since their settings may have changed."""
    ring.member = locked[ring.member_id]
    ring.gets_from = locked[ring.gets_from_id]
    ring.gives_to = locked[ring.gives_to_id]
    return describe(OfferOutline.of_ring(ring).parcels)
