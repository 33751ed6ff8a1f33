"""Another member's page, and the deals that can be made with them."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from exchange.forms import cleaned
from exchange.forms.deals import ProposalForm, RefusalForm
from exchange.matching.overlap import BLOCK
from exchange.models import Member
from exchange.services.deals import offers
from exchange.services.deals.cards import OfferOutline, dear_editions_in, make_cards
from exchange.services.deals.sides import possibilities
from exchange.services.matching.overlaps import pairings
from exchange.services.trades import proposals, refusals
from exchange.services.trades.feedback import comments_on, reputations
from exchange.views.context import MemberRequest, limited, site_of
from exchange.views.parcels import page_sides_if_long


@require_safe
def member(request: MemberRequest, partner_id: int) -> HttpResponse:
    partner = find_partner(partner_id)
    me = request.user
    rules = site_of(request).rules
    if partner == me:
        return redirect("lists")
    pairing = pairings(me, [partner])[partner]
    overlap = pairing.overlap()
    deal = overlap.best(rules)
    cards = make_cards(me, [OfferOutline.of_swap(me, partner, deal)], abridge=False) if deal else []
    reputation = cards[0].partners[0].reputation if cards else reputations([partner])[partner.pk]
    choices = possibilities(me, partner, overlap, rules)
    may_ask = partner.takes_asks and me.can_swap_with(partner) and BLOCK not in pairing.vetoes
    context = {
        "partner": partner,
        "reputation": reputation,
        "cards": offers.with_outlooks(me, cards, rules, possible={partner: overlap}),
        "long": page_sides_if_long(request, cards[0].terms) if cards else None,
        "comments": comments_on(partner, now=timezone.now()) if reputation.ratings else [],
        "proposal": proposals.open_proposal(me, partner),
        "owner_to_ask": may_ask and partner.pk,
        "declined": deal and overlap.declined(deal) and refusals.last_declined(me, partner),
        "choices": choices,
        "refusable": {str(line.item_id): f"{line.name} {line.edition}" for parcel in choices for line in parcel.lines},
        "hindrance": (hindered := pairing.hindered(rules)) and hindered[0],
        "dear_editions": dear_editions_in(me, [choices.gets, *(card.terms.gets for card in cards)]),
        "blocked": refusals.has_blocked(me, partner),
    }
    return render(request, "members/page.html", context)


@require_POST
@limited("proposal")
def propose(request: MemberRequest, partner_id: int) -> HttpResponse:
    terms = cleaned(ProposalForm(request.POST))
    return redirect(
        proposals.propose(member=request.user, partner=find_partner(partner_id), now=timezone.now(), **terms)
    )


@require_POST
def refuse(request: MemberRequest, partner_id: int) -> HttpResponse:
    partner = find_partner(partner_id)
    item = cleaned(RefusalForm(request.POST))["item"]
    refusals.refuse(member=request.user, partner=partner, item=item, now=timezone.now())
    done = _("You will never be offered %(item)s with %(name)s.") if item else _("You have blocked %(name)s.")
    messages.success(request, f"{done % {'item': item, 'name': partner}} {_('You can undo this in Settings.')}")
    return redirect("offers")


def find_partner(partner_id: int) -> Member:
    return get_object_or_404(Member, pk=partner_id, deleted_at=None)
