"""Direct offers as a member sees them."""

from collections import Counter
from collections.abc import Sequence
from hashlib import blake2b
from math import ceil
from typing import NamedTuple

from django.db.models import Count

from exchange.matching import Rules
from exchange.matching.deals import Deal, fingerprint
from exchange.matching.overlap import BLOCK, Overlap
from exchange.models import Member, Offer, Party, Trade
from exchange.models.trades import circle_of
from exchange.services.database.bulk import chunks
from exchange.services.deals.rebalancing import evened, worth
from exchange.services.matching.overlaps import between, overlaps
from exchange.services.trades.feedback import Reputation, reputations
from exchange.services.trades.terms import Shipment, Terms, describe, paired, shipments_of

# A longer deal is shown in part, and can be accepted only on a page that shows all of it.
MAX_LINES = 40
ABRIDGED_LINES = 6


class Outlook(NamedTuple):
    """What a partner's answer may depend on, besides their country and when they were last here."""

    awaiting: int = 0  # proposals that they have yet to answer
    mutual: bool = False  # this is among their best offers too


class Card(NamedTuple):
    deal: Deal
    terms: Terms
    reputation: Reputation
    proposal: Trade | None  # an open one with this partner
    outlook: Outlook = Outlook()
    evened_value: int | None = None  # what the member would give after "Even it up", if that helps

    @property
    def more_gets(self) -> int:
        return len(self.deal.gets) - len(self.terms.gets.lines)

    @property
    def more_gives(self) -> int:
        return len(self.deal.gives) - len(self.terms.gives.lines)

    @property
    def abridged(self) -> bool:
        return bool(self.more_gets or self.more_gives)

    @property
    def fingerprint(self) -> str:
        return fingerprint(self.deal.gets, self.deal.gives)

    @property
    def within_percent(self) -> int:
        return within_percent(self.deal.shortfall)


def cards(member: Member, deals: list[tuple[Member, Deal]], *, abridge: bool = True) -> list[Card]:
    """Describe each (partner, deal), leaving out any that a change of value has just outdated."""
    pairs = chunks(shipments_of(member, [(partner, deal.gets, deal.gives) for partner, deal in deals]), 2)
    described = paired(describe([each for pair in pairs for each in (abridged(pair) if abridge else pair)]))
    standing = reputations([partner for partner, _ in deals])
    circles = {partner: circle_of(member.pk, partner.pk) for partner, _ in deals}
    proposals = {t.circle: t for t in Trade.objects.filter(circle__in=circles.values(), state=Trade.State.PROPOSED)}
    return [
        Card(deal, terms, standing[terms.partner.pk], proposals.get(circles[terms.partner]))
        for (_, deal), terms in zip(deals, described, strict=True)
        if terms.describes(deal)
    ]


def with_prospects(member: Member, shown: Sequence[Card], rules: Rules) -> list[Card]:
    """Add each partner's outlook, and what evening up would do."""
    partners = [card.terms.partner for card in shown]
    unanswered = Party.objects.filter(member__in=partners, trade__state=Trade.State.PROPOSED, consented_at=None)
    awaiting = dict(unanswered.values_list("member").annotate(count=Count("*")))
    mutual = set(Offer.objects.filter(member__in=partners, partner=member).values_list("member", flat=True))
    # "Even it up" only takes items out of what the member gives, so it helps only where they give more than they get.
    generous = [
        card.terms.partner for card in shown if card.deal.gives_value > card.deal.gets_value and not card.abridged
    ]
    possible = overlaps(member, generous) if generous else {}
    return [
        card._replace(
            outlook=Outlook(awaiting.get(partner.pk, 0), partner.pk in mutual),
            evened_value=_evened_value(card.deal, possible[partner], rules) if partner in possible else None,
        )
        for partner, card in zip(partners, shown, strict=True)
    ]


def abridged(shipments: Sequence[Shipment]) -> list[Shipment]:
    """One deal's shipments or, if they are too long to show together, the dearest lines of each."""
    if sum(len(shipment.bundle) for shipment in shipments) <= MAX_LINES:
        return list(shipments)
    return [shipment._replace(shown=ABRIDGED_LINES) for shipment in shipments]


def within_percent(shortfall: int) -> int:
    return ceil(shortfall / 100)


def standing_offers(member: Member) -> list[Offer]:
    """The stored offers, best first, less those that were ruled out since the last matching run."""
    offers = list(member.offers.select_related("partner").order_by("rank"))
    refusals = list(between(member.pk, [offer.partner_id for offer in offers]))

    def stands(offer: Offer) -> bool:
        ours = (refusal for refusal in refusals if offer.partner_id in (refusal.member_id, refusal.partner_id))
        vetoes = frozenset(veto for refusal in ours for veto in refusal.vetoes)
        if BLOCK in vetoes or Overlap([], [], vetoes).declined(offer.deal):
            return False
        refused_item = any((item, "") in vetoes for item, _ in offer.gets + offer.gives)
        return member.can_swap_with(offer.partner) and not refused_item

    return list(filter(stands, offers))


def shared_spares(gives: Sequence[Sequence[Sequence[int]]]) -> dict[int, int]:
    """For each item that is in several of these bundles, how many."""
    uses = Counter(item for bundle in gives for item, _quantity in bundle)
    return {item: count for item, count in uses.items() if count > 1}


def signature(offers: list[Offer]) -> str:
    """Changes when the offers do, so that an open page can tell that it is out of date."""
    deals = [(offer.partner_id, offer.deal) for offer in offers]
    return blake2b(repr(deals).encode(), digest_size=8).hexdigest() if deals else ""


def _evened_value(deal: Deal, overlap: Overlap, rules: Rules) -> int | None:
    gives = evened(overlap, rules, deal.gets, deal.gives)
    return worth(gives, overlap.gives) if gives else None
