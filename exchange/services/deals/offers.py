"""What only swaps between two members have: a partner's outlook, and an even version."""

from collections.abc import Mapping, Sequence

from django.db.models import Count

from exchange.matching.deals import Bundle, worth_of
from exchange.matching.overlap import BLOCK, Overlap, was_declined
from exchange.matching.rules import Rules
from exchange.models import Member, Offer, Party
from exchange.models.trades import TradeState
from exchange.services.deals.cards import Card, Evened, Outlook
from exchange.services.deals.rebalancing import even_version
from exchange.services.matching.overlaps import overlap_with, overlaps, refusals_between


def standing_offers(member: Member) -> list[Offer]:
    """The stored offers, best first, less those that were ruled out since the last matching run."""
    offers = list(member.offers.select_related("partner").order_by("rank"))
    refusals = list(refusals_between(member.pk, [offer.partner_id for offer in offers]))

    def stands(offer: Offer) -> bool:
        ours = (refusal for refusal in refusals if offer.partner_id in (refusal.member_id, refusal.partner_id))
        vetoes = frozenset(veto for refusal in ours for veto in refusal.vetoes)
        if BLOCK in vetoes or (vetoes and was_declined([offer.deal.gets, offer.deal.gives], vetoes)):
            return False
        refused_item = any((item, "") in vetoes for item, *_ in offer.gets + offer.gives)
        return member.can_swap_with(offer.partner) and not refused_item

    return list(filter(stands, offers))


def with_outlooks(
    member: Member, swaps: Sequence[Card], rules: Rules, *, possible: Mapping[Member, Overlap] | None = None
) -> list[Card]:
    """Add each partner's outlook, and what evening up would do. Pass what is `possible` with each, if it is at hand.

    Abridged cards are left to `evened_offer`, because reading their overlaps would delay the page by 70 ms.
    """
    if not swaps:
        return []
    partners = [card.terms.partner for card in swaps]
    unanswered = Party.objects.filter(member__in=partners, trade__state=TradeState.PROPOSED, consented_at=None)
    awaiting = dict(unanswered.values_list("member").annotate(count=Count("*")))
    mutual = set(Offer.objects.filter(member__in=partners, partner=member).values_list("member", flat=True))
    if possible is None:
        uneven = [card.terms.partner for card in swaps if card.uneven and not card.abridged]
        possible = overlaps(member, uneven) if uneven else {}
    described = []
    for partner, card in zip(partners, swaps, strict=True):
        gets, gives = card.outline.parcels
        evened = _evened(gets.bundle, gives.bundle, possible[partner], rules) if partner in possible else Evened()
        outlook = Outlook(awaiting=awaiting.get(partner.pk, 0), mutual=partner.pk in mutual)
        described.append(card._replace(outlook=outlook, evened=evened))
    return described


def evened_offer(member: Member, partner: Member, rules: Rules) -> Evened:
    """What evening up would do to the member's stored offer with this partner, if they have one."""
    if not (offer := member.offers.filter(partner=partner).first()):
        return Evened()
    deal = offer.deal
    return _evened(deal.gets, deal.gives, overlap_with(member, partner), rules)


def _evened(gets: Bundle, gives: Bundle, overlap: Overlap, rules: Rules) -> Evened:
    if not (even := even_version(overlap, rules, gets, gives)):
        return Evened()
    new_gets, new_gives = even
    if new_gets == gets:
        return Evened(given=worth_of(new_gives))
    return Evened(got=worth_of(new_gets))
