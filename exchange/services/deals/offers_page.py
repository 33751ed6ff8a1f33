"""A member's offers page: what they can act on, apart from what they have already proposed or been asked."""

from dataclasses import dataclass
from functools import cached_property

from exchange.models import Member, Offer, RingOffer, SiteSettings, Trade
from exchange.models.trades import circle_of
from exchange.services.deals.offers import Card, cards, shared_spares, signature, standing_offers, with_prospects
from exchange.services.deals.ring_offers import RingCard, circle_of_ring, ring_cards, ring_signature
from exchange.services.entries.queries import first_steps
from exchange.services.matching.diagnosis import why_no_offers
from exchange.services.matching.marks import is_matching
from exchange.services.matching.rings import standing_rings
from exchange.services.trades import viewing
from exchange.services.trades.proposals import last_agreed


@dataclass
class Board:
    """Each part is read when it is first used, so that a poll pays only for the signatures."""

    member: Member
    site: SiteSettings

    def __post_init__(self) -> None:
        # Read this first. If matching ended just after the offers were read, old offers would be called up to date.
        self.matching = is_matching(self.member)

    @cached_property
    def offers(self) -> list[Offer]:
        proposed = {trade.circle for trade in self._proposals}
        standing = standing_offers(self.member)
        free = [offer for offer in standing if circle_of(offer.member_id, offer.partner_id) not in proposed]
        return free[: self.site.top_k]

    @cached_property
    def rings(self) -> list[RingOffer]:
        proposed = {trade.circle for trade in self._proposals}
        return [ring for ring in self.standing_rings if circle_of_ring(ring) not in proposed]

    @cached_property
    def standing_rings(self) -> list[RingOffer]:
        return standing_rings(self.member, self.site)

    @property
    def signature(self) -> str:
        return signature(self.offers)

    @property
    def ring_signature(self) -> str:
        return ring_signature(self.rings)

    @cached_property
    def cards(self) -> list[Card]:
        if not self.offers:
            return []
        described = cards(self.member, [(offer.partner, offer.deal) for offer in self.offers])
        return with_prospects(self.member, described, self.site.rules)

    @cached_property
    def ring_cards(self) -> list[RingCard]:
        return ring_cards(self.member, self.rings)

    @cached_property
    def shared_spares(self) -> dict[int, int]:
        return shared_spares([*(offer.gives for offer in self.offers), *(ring.gives for ring in self.rings)])

    @cached_property
    def proposals(self) -> list[viewing.Summary]:
        """Those that wait for the member's answer first."""
        return sorted(viewing.summaries(self.member, self._proposals), key=lambda row: not row.my_turn)

    @property
    def awaiting(self) -> int:
        return sum(row.my_turn for row in self.proposals)

    @cached_property
    def after(self) -> int:
        return last_agreed(self.member)

    @cached_property
    def first_steps(self) -> int | None:
        return first_steps(self.member)

    @cached_property
    def first_ring(self) -> bool:
        return viewing.is_new_to_rings(self.member)

    @cached_property
    def reason(self) -> str:
        """Why there is nothing to show, once that is certain."""
        if self.offers or self.rings or self._proposals or (self.matching and self.member.available):
            return ""
        return str(why_no_offers(self.member, self.site).label)

    @cached_property
    def _proposals(self) -> list[Trade]:
        return list(self.member.trades.filter(state=Trade.State.PROPOSED).order_by("-pk"))
