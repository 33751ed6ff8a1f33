from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import reswap, retarget

from exchange.forms import cleaned
from exchange.forms.deals import AcceptForm, DeclineForm
from exchange.models import Item, ListKind, Member, Offer, Trade
from exchange.services import lists, notifications, refusals
from exchange.services.matching import diagnosis
from exchange.services.matching.marks import is_matching
from exchange.services.matching.near_misses import near_misses
from exchange.services.offers import cards, signature, standing_offers
from exchange.services.trades import proposals
from exchange.views.context import MemberRequest, limited, page_or_fragment, site_of


@login_required
@require_safe
def offers(request: MemberRequest) -> HttpResponse:
    matching = is_matching(request.user)
    context = _board(request, matching, standing_offers(request.user))
    return page_or_fragment(request, "offers/page.html", "offers/board.html", context)


@login_required
@require_safe
def status(request: MemberRequest) -> HttpResponse:
    """Polled by the page. Offers on screen are never replaced unasked; an empty board fills itself."""
    matching = is_matching(request.user)
    current, shown = standing_offers(request.user), request.GET.get("shown", "")
    changed, was_matching = signature(current) != shown, "matching" in request.GET
    if not shown and (changed or matching != was_matching):
        board = render(request, "offers/board.html", _board(request, matching, current))
        return reswap(retarget(board, "#board"), "outerHTML")
    if matching == was_matching and changed == ("changed" in request.GET):
        return HttpResponse(status=204)
    return render(request, "offers/status.html", {"matching": matching, "shown": shown, "changed": changed})


@login_required
@require_POST
@limited("proposal")
def accept(request: MemberRequest, partner_id: int) -> HttpResponse:
    partner = get_object_or_404(Member, pk=partner_id)
    seen = cleaned(AcceptForm(request.POST))["seen"]
    return redirect(proposals.accept_offer(member=request.user, partner=partner, seen=seen, now=timezone.now()))


@login_required
@require_POST
def decline(request: MemberRequest, partner_id: int) -> HttpResponse:
    partner = get_object_or_404(Member, pk=partner_id)
    deal = cleaned(DeclineForm(request.POST))["deal"]
    refusals.refuse(member=request.user, partner=partner, deal=deal, now=timezone.now())
    messages.success(request, _("Declined. That deal will not be offered again, unless you undo this in Settings."))
    return redirect("offers")


@login_required
@require_safe
def ideas(request: MemberRequest) -> HttpResponse:
    misses = near_misses(request.user, site_of(request))
    items = Item.objects.in_bulk([miss.item_id for miss in misses])
    described = {card.deal: card for card in cards(request.user, [(miss.partner, miss.deal) for miss in misses])}
    context: dict[str, object] = {
        "misses": [(items[m.item_id], described[m.deal]) for m in misses if m.deal in described and m.item_id in items],
        "wanted": [] if request.user.offers.exists() else diagnosis.most_wanted(5),
    }
    return page_or_fragment(request, "offers/ideas_page.html", "offers/ideas.html", context)


@login_required
@require_POST
def take_idea(request: MemberRequest, partner_id: int, item_id: int) -> HttpResponse:
    partner, item = get_object_or_404(Member, pk=partner_id), get_object_or_404(Item, pk=item_id)
    lists.add_entry(member=request.user, kind=ListKind.WISH, item=item, now=timezone.now())
    messages.success(request, _("%s is on your wish list. Here is the swap that it makes.") % item)
    return redirect(partner)


def _board(request: MemberRequest, matching: bool, current: list[Offer]) -> dict[str, object]:
    member = request.user
    shown = cards(member, [(offer.partner, offer.deal) for offer in current])
    if current:
        notifications.note_offer_seen(member, current[0].gets_value)
    explain = not current and (not matching or not member.available)
    return {
        "cards": shown,
        "shown": signature(current),
        "matching": matching,
        "reason": diagnosis.why_no_offers(member, site_of(request)).label if explain else "",
        "awaiting": member.parties.filter(trade__state=Trade.State.PROPOSED, consented_at=None).count(),
    }
