"""Offers as a member sees them."""

from hashlib import blake2b
from math import ceil
from typing import NamedTuple

from exchange.matching.deals import Deal
from exchange.matching.overlap import BLOCK, Overlap
from exchange.models import Member, Offer, Trade
from exchange.models.trades import circle_of
from exchange.services.matching.overlaps import between
from exchange.services.trades.feedback import Reputation, reputations
from exchange.services.trades.terms import Terms, current_terms

# A longer deal is shown in part, and can be accepted only on a page that shows all of it.
MAX_LINES = 40
ABRIDGED_LINES = 6


class Card(NamedTuple):
    deal: Deal
    terms: Terms
    reputation: Reputation
    proposal: Trade | None  # an open one with this partner

    @property
    def abridged(self) -> bool:
        return len(self.terms.gets.lines) < len(self.deal.gets) or len(self.terms.gives.lines) < len(self.deal.gives)

    @property
    def within_percent(self) -> int:
        return ceil(self.deal.shortfall / 100)


def cards(member: Member, deals: list[tuple[Member, Deal]], *, abridge: bool = True) -> list[Card]:
    """Describe each (partner, deal), leaving out any that a change of value has just outdated."""
    partners = [partner for partner, _ in deals]
    cuts = [ABRIDGED_LINES if abridge and len(d.gets + d.gives) > MAX_LINES else None for _, d in deals]
    terms = current_terms(member, [(p, d.gets[:cut], d.gives[:cut]) for (p, d), cut in zip(deals, cuts, strict=True)])
    standing = reputations(partners)
    circles = [circle_of(member.pk, partner.pk) for partner in partners]
    proposals = {t.circle: t for t in Trade.objects.filter(circle__in=circles, state=Trade.State.PROPOSED)}
    return [
        Card(deal, described, standing[partner.pk], proposals.get(circle))
        for (partner, deal), described, circle, cut in zip(deals, terms, circles, cuts, strict=True)
        if cut or described.describes(deal)
    ]


def standing_offers(member: Member) -> list[Offer]:
    """The stored offers, best first, less those that were ruled out since the last matching run."""
    offers = list(member.offers.select_related("partner").order_by("rank"))
    refusals = list(between(member.pk, [offer.partner_id for offer in offers]))

    def stands(offer: Offer) -> bool:
        vetoes = frozenset(
            veto for r in refusals if offer.partner_id in (r.member_id, r.partner_id) for veto in r.vetoes
        )
        if BLOCK in vetoes or Overlap([], [], vetoes).declined(offer.deal):
            return False
        return member.can_swap_with(offer.partner) and not any(
            (item, "") in vetoes for item, _ in offer.gets + offer.gives
        )

    return list(filter(stands, offers))


def signature(offers: list[Offer]) -> str:
    """Changes when the offers do, so that an open page can tell that it is out of date."""
    deals = [(offer.partner_id, offer.deal) for offer in offers]
    return blake2b(repr(deals).encode(), digest_size=8).hexdigest() if deals else ""
