"""Another member's page, and the deals that can be made with them."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from exchange.forms import cleaned
from exchange.forms.deals import ProposalForm, RefusalForm, TailoringForm
from exchange.models import Member
from exchange.services.deals import editing, offers
from exchange.services.deals.cards import MAX_LINES, OfferOutline, dear_editions_in, make_cards
from exchange.services.matching.editions import dear_editions
from exchange.services.matching.overlaps import pairings
from exchange.services.trades import proposals, refusals
from exchange.services.trades.feedback import comments_on, reputations
from exchange.views.context import MemberRequest, limited, page_or_fragment, site_of
from exchange.views.parcels import page_sides, page_sides_if_long


@require_safe
def member(request: MemberRequest, partner_id: int) -> HttpResponse:
    partner = _partner(partner_id)
    me = request.user
    rules = site_of(request).rules
    if partner == me:
        return redirect("lists")
    pairing = pairings(me, [partner])[partner]
    overlap = pairing.overlap()
    deal = overlap.best(rules)
    cards = make_cards(me, [OfferOutline.of_swap(me, partner, deal)], abridge=False) if deal else []
    reputation = cards[0].partners[0].reputation if cards else reputations([partner])[partner.pk]
    choices = editing.possibilities(me, partner, overlap)
    context = {
        "partner": partner,
        "reputation": reputation,
        "cards": offers.with_outlooks(me, cards, rules, possible={partner: overlap}),
        "long": page_sides_if_long(request, cards[0].terms) if cards else None,
        "comments": comments_on(partner, now=timezone.now()) if reputation.ratings else [],
        "proposal": proposals.open_proposal(me, partner) if cards else None,
        "declined": deal and overlap.declined(deal) and refusals.last_declined(me, partner),
        "choices": choices,
        "refusable": {str(line.item_id): f"{line.name} {line.edition}" for parcel in choices for line in parcel.lines},
        "hindrance": (hindered := pairing.hindered(rules)) and hindered[0],
        "dear_editions": dear_editions_in(me, [choices.gets, *(card.terms.gets for card in cards)]),
        "blocked": refusals.has_blocked(me, partner),
    }
    return render(request, "members/page.html", context)


@require_http_methods(["GET", "POST"])
def editor(request: MemberRequest, partner_id: int) -> HttpResponse:
    """Rebalance a deal round the member's choices. Nothing is stored; it is posted only because it can be long."""
    partner = _partner(partner_id)
    form = TailoringForm(request.POST or request.GET)
    cleaned(form)
    draft = editing.draft(member=request.user, partner=partner, rules=site_of(request).rules, choices=form.choices)
    pages = page_sides(request.POST or request.GET, draft.gets, draft.gives, lambda row: row.line)
    context = {
        "partner": partner,
        "draft": draft,
        "pages": pages,
        "is_long": len(draft.gets) + len(draft.gives) > MAX_LINES,
        "said": form.as_said(draft.said),
        "dear_editions": dear_editions(request.user, (row.line.item_id for row in pages.gets)),
        "preferences": [(preference.value, str(preference.label)) for preference in editing.Preference],
        "after": proposals.last_agreed(request.user),
    }
    return page_or_fragment(request, "members/editor.html", "members/draft.html", context)


@require_POST
@limited("proposal")
def propose(request: MemberRequest, partner_id: int) -> HttpResponse:
    terms = cleaned(ProposalForm(request.POST))
    return redirect(proposals.propose(member=request.user, partner=_partner(partner_id), now=timezone.now(), **terms))


@require_POST
def refuse(request: MemberRequest, partner_id: int) -> HttpResponse:
    partner = _partner(partner_id)
    item = cleaned(RefusalForm(request.POST))["item"]
    refusals.refuse(member=request.user, partner=partner, item=item, now=timezone.now())
    done = _("You will never be offered %(item)s with %(name)s.") if item else _("You have blocked %(name)s.")
    messages.success(request, f"{done % {'item': item, 'name': partner}} {_('You can undo this in Settings.')}")
    return redirect("offers")


def _partner(partner_id: int) -> Member:
    return get_object_or_404(Member, pk=partner_id, deleted_at=None)
