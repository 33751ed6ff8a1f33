"""A member's offers page: what they can act on, apart from what they have already proposed or been asked."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

from exchange.matching.deals import Deal
from exchange.models import Member, Offer, RingOffer, SiteSettings, Trade
from exchange.models.trades import circle_of
from exchange.services.deals.offers import (
    Card,
    as_cards,
    dear_editions_in,
    offer_shipments,
    shared_spares,
    signature,
    standing_offers,
    with_prospects,
)
from exchange.services.deals.ring_offers import (
    RingCard,
    as_ring_cards,
    circle_of_ring,
    others_in,
    ring_shipments,
    ring_signature,
)
from exchange.services.entries.queries import first_steps
from exchange.services.matching.diagnosis import Reason, why_no_offers
from exchange.services.matching.marks import is_matching
from exchange.services.matching.rings import standing_rings
from exchange.services.trades import viewing
from exchange.services.trades.feedback import Record, reputations
from exchange.services.trades.proposals import last_agreed
from exchange.services.trades.terms import Parcel, describe
from exchange.services.trades.turns import Summary, summaries

C = TypeVar("C", Card, RingCard)


class Folded(NamedTuple, Generic[C]):
    """An offer or a ring, with the rings that repeat it."""

    card: C
    repeats: list[RingCard]


class _Parcels(NamedTuple):
    of_offers: list[Parcel]
    of_rings: list[Parcel]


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
        described = as_cards(self.member, self._deals, self._parcels.of_offers, self._standing)
        return with_prospects(self.member, described, self.site.rules)

    @cached_property
    def ring_cards(self) -> list[RingCard]:
        return as_ring_cards(self.rings, self._parcels.of_rings, self._standing) if self.rings else []

    @cached_property
    def folded_cards(self) -> list[Folded[Card]]:
        return [Folded(card, self._repeats[card.terms.partner]) for card in self.cards]

    @cached_property
    def folded_rings(self) -> list[Folded[RingCard]]:
        repeats = {ring.offer for rings in self._repeats.values() for ring in rings}
        return [Folded(card, self._repeats[card.offer]) for card in self.ring_cards if card.offer not in repeats]

    @cached_property
    def dear_editions(self) -> dict[int, int]:
        coming = [card.terms.gets for card in self.cards] + [card.terms.gets for card in self.ring_cards]
        return dear_editions_in(self.member, coming)

    @cached_property
    def shared_spares(self) -> dict[int, int]:
        return shared_spares([*(offer.gives for offer in self.offers), *(ring.gives for ring in self.rings)])

    @cached_property
    def proposals(self) -> list[Summary]:
        """Those that wait for the member's answer first."""
        return sorted(summaries(self.member, self._proposals), key=lambda row: not row.my_turn)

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
    def why_none(self) -> Reason | None:
        """Why there is nothing to show, once that is certain."""
        if self.offers or self.rings or self._proposals or (self.matching and self.member.available):
            return None
        return why_no_offers(self.member, self.site)

    @property
    def reason(self) -> str:
        return str(self.why_none.label) if self.why_none else ""

    @cached_property
    def _repeats(self) -> dict[Member | RingOffer, list[RingCard]]:
        """The rings that bring nothing more than something above them, by that offer's partner or by that ring."""
        above: dict[Member | RingOffer, Counter[int]] = {
            card.terms.partner: Counter(dict(card.deal.gets)) for card in self.cards
        }
        repeats = defaultdict(list)
        for card in self.ring_cards:
            gets = Counter(dict(card.offer.gets))
            if first := next((each for each, brings in above.items() if gets <= brings), None):
                repeats[first].append(card)
            else:
                above[card.offer] = gets
        return repeats

    @cached_property
    def _deals(self) -> list[tuple[Member, Deal]]:
        return [(offer.partner, offer.deal) for offer in self.offers]

    @cached_property
    def _parcels(self) -> _Parcels:
        """Described together, because offers and rings hold many of the same items."""
        direct = offer_shipments(self.member, self._deals)
        parcels = describe(direct + ring_shipments(self.member, self.rings))
        return _Parcels(of_offers=parcels[: len(direct)], of_rings=parcels[len(direct) :])

    @cached_property
    def _standing(self) -> dict[int, Record]:
        return reputations({offer.partner for offer in self.offers} | others_in(self.rings))

    @cached_property
    def _proposals(self) -> list[Trade]:
        return list(self.member.trades.filter(state=Trade.State.PROPOSED).order_by("-pk"))
