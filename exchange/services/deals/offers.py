"""Direct offers as a member sees them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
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
from exchange.services.deals.rebalancing import even_version, worth
from exchange.services.matching.editions import LOWEST_CAP, dear_editions
from exchange.services.matching.overlaps import between, overlap_with, overlaps
from exchange.services.trades.feedback import Reputation, reputations
from exchange.services.trades.terms import Parcel, Shipment, Terms, describe, paired, shipments_of

# A longer deal is shown in part, and can be accepted only on a page that shows all of it.
MAX_LINES = 40
ABRIDGED_LINES = 6


class Outlook(NamedTuple):
    """What a partner's answer may depend on, besides their country and when they were last here."""

    awaiting: int = 0  # proposals that they have yet to answer
    mutual: bool = False  # this is among their best offers too


class Evened(NamedTuple):
    """The new value of the side that "Even it up" would change. Both are None if it would not help."""

    given: int | None = None
    got: int | None = None


class Card(NamedTuple):
    deal: Deal
    terms: Terms
    reputation: Reputation
    proposal: Trade | None  # an open one with this partner
    outlook: Outlook = Outlook()
    evened_value: int | None = None  # what the member would give after "Even it up", if that helps
    evened_gets_value: int | None = None  # or else what they would get

    @property
    def more_gets(self) -> int:
        return len(self.deal.gets) - len(self.terms.gets.copies)

    @property
    def more_gives(self) -> int:
        return len(self.deal.gives) - len(self.terms.gives.copies)

    @property
    def abridged(self) -> bool:
        return bool(self.more_gets or self.more_gives)

    @property
    def uneven(self) -> bool:
        return self.deal.gets_value != self.deal.gives_value

    @property
    def fingerprint(self) -> str:
        return fingerprint(self.deal.gets, self.deal.gives)

    @property
    def within_percent(self) -> int:
        return within_percent(self.deal.shortfall)


def cards(member: Member, deals: list[tuple[Member, Deal]], *, abridge: bool = True) -> list[Card]:
    """Describe each (partner, deal), leaving out any that a change of value has just outdated."""
    parcels = describe(offer_shipments(member, deals, abridge=abridge))
    return as_cards(member, deals, parcels, reputations(partner for partner, _ in deals))


def offer_shipments(member: Member, deals: list[tuple[Member, Deal]], *, abridge: bool = True) -> list[Shipment]:
    """Two for each deal."""
    pairs = chunks(shipments_of(member, [(partner, deal.gets, deal.gives) for partner, deal in deals]), 2)
    return [each for pair in pairs for each in (abridged(pair) if abridge else pair)]


def as_cards(
    member: Member, deals: list[tuple[Member, Deal]], parcels: Sequence[Parcel], standing: Mapping[int, Reputation]
) -> list[Card]:
    """`cards`, given the described `offer_shipments` and the partners' `reputations`."""
    circles = {partner: circle_of(member.pk, partner.pk) for partner, _ in deals}
    proposals = {t.circle: t for t in Trade.objects.filter(circle__in=circles.values(), state=Trade.State.PROPOSED)}
    return [
        Card(deal, terms, standing[terms.partner.pk], proposals.get(circles[terms.partner]))
        for (_, deal), terms in zip(deals, paired(parcels), strict=True)
        if terms.describes(deal)
    ]


def with_prospects(
    member: Member, shown: Sequence[Card], rules: Rules, *, possible: Mapping[Member, Overlap] | None = None
) -> list[Card]:
    """Add each partner's outlook, and what evening up would do. Give what is `possible` with each, if it is at hand.

    Abridged cards are left to `evened_offer`, because reading their overlaps would hold up the page by 70 ms.
    """
    partners = [card.terms.partner for card in shown]
    unanswered = Party.objects.filter(member__in=partners, trade__state=Trade.State.PROPOSED, consented_at=None)
    awaiting = dict(unanswered.values_list("member").annotate(count=Count("*")))
    mutual = set(Offer.objects.filter(member__in=partners, partner=member).values_list("member", flat=True))
    if possible is None:
        uneven = [card.terms.partner for card in shown if card.uneven and not card.abridged]
        possible = overlaps(member, uneven) if uneven else {}
    described = []
    for partner, card in zip(partners, shown, strict=True):
        even = _evened(card.deal, possible[partner], rules) if partner in possible else Evened()
        outlook = Outlook(awaiting.get(partner.pk, 0), partner.pk in mutual)
        described.append(card._replace(outlook=outlook, evened_value=even.given, evened_gets_value=even.got))
    return described


def evened_offer(member: Member, partner: Member, rules: Rules) -> Evened:
    """What evening up would do to the member's stored offer with this partner, if they have one."""
    offer = member.offers.filter(partner=partner).first()
    return _evened(offer.deal, overlap_with(member, partner), rules) if offer else Evened()


def dear_editions_in(member: Member, parcels: Iterable[Parcel]) -> dict[int, int]:
    """`dear_editions` for the lines of parcels that the member would get."""
    items = {line.item_id for parcel in parcels for line in parcel.lines if line.value > LOWEST_CAP}
    return dear_editions(member, items) if items else {}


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


def _evened(deal: Deal, overlap: Overlap, rules: Rules) -> Evened:
    if not (even := even_version(overlap, rules, deal.gets, deal.gives)):
        return Evened()
    gets, gives = even
    return Evened(given=worth(gives, overlap.gives)) if gets == deal.gets else Evened(got=worth(gets, overlap.gets))
