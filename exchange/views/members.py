"""Another member's page, and the deals that can be made with them."""

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from exchange.forms import cleaned
from exchange.forms.deals import ProposalForm, RefusalForm, TailoringForm
from exchange.matching.deals import Bundle, Lot
from exchange.matching.overlap import Overlap
from exchange.models import Member
from exchange.services import refusals
from exchange.services.matching.overlaps import overlap_with
from exchange.services.offers import cards
from exchange.services.tailoring import tailor
from exchange.services.trades import proposals
from exchange.services.trades.feedback import reputations
from exchange.services.trades.terms import Terms, frozen_terms, terms_of
from exchange.views.context import MemberRequest, limited, page_or_fragment, site_of

MAX_CHOICES = 200  # a side; each can post two form fields, and Django takes 1,000


@login_required
@require_safe
def member(request: MemberRequest, partner_id: int) -> HttpResponse:
    partner, me = _partner(partner_id), request.user
    if partner == me:
        return redirect("lists")
    overlap = overlap_with(me, partner)
    deal = overlap.best(site_of(request).rules)
    context = {
        "partner": partner,
        "reputation": reputations([partner])[partner.pk],
        "cards": cards(me, [(partner, deal)], abridge=False) if deal else [],
        "declined": deal and overlap.declined(deal),
        "choices": _choices(me, partner, overlap),
        "blocked": me.refusals.filter(partner=partner, item=None, deal="").exists(),
    }
    return render(request, "members/page.html", context)


@login_required
@require_http_methods(["GET", "POST"])
def editor(request: MemberRequest, partner_id: int) -> HttpResponse:
    """Rebalance a deal round the member's choices. Nothing is stored; it is posted only because it can be long."""
    partner, me = _partner(partner_id), request.user
    choices = cleaned(TailoringForm(request.POST or request.GET))
    overlap, proposal = overlap_with(me, partner), proposals.open_proposal(me, partner)
    bundles: tuple[Bundle, Bundle] | None
    if proposal and not request.POST and not request.GET:
        frozen = frozen_terms(proposal, me)
        bundles = frozen.gets.bundle, frozen.gives.bundle
    else:
        bundles = tailor(overlap, site_of(request).rules, **choices)
    terms = terms_of(me, partner, *bundles) if bundles else None
    context = {"partner": partner, "terms": terms, "proposal": proposal, "choices": _choices(me, partner, overlap)}
    return page_or_fragment(request, "members/editor.html", "members/draft.html", context | choices)


@login_required
@require_POST
@limited("proposal")
def propose(request: MemberRequest, partner_id: int) -> HttpResponse:
    terms = cleaned(ProposalForm(request.POST))
    return redirect(proposals.propose(member=request.user, partner=_partner(partner_id), now=timezone.now(), **terms))


@login_required
@require_POST
def refuse(request: MemberRequest, partner_id: int) -> HttpResponse:
    partner, item = _partner(partner_id), cleaned(RefusalForm(request.POST))["item"]
    refusals.refuse(member=request.user, partner=partner, item=item, now=timezone.now())
    done = _("You will never be offered %(item)s with %(name)s.") if item else _("You have blocked %(name)s.")
    messages.success(request, f"{done % {'item': item, 'name': partner}} {_('You can undo this in Settings.')}")
    return redirect("offers")


def _partner(partner_id: int) -> Member:
    return get_object_or_404(Member, pk=partner_id, deleted_at=None)


def _choices(me: Member, partner: Member, overlap: Overlap) -> Terms:
    """All that could go each way or, if that is too much to show, the dearest of it."""

    def dearest(lots: list[Lot]) -> Bundle:
        return tuple((item, quantity) for item, _value, quantity in sorted(lots, key=lambda lot: -lot[1])[:MAX_CHOICES])

    return terms_of(me, partner, dearest(overlap.gets), dearest(overlap.gives))
