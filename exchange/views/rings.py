from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from exchange.forms import cleaned
from exchange.forms.deals import AcceptForm, DeclineForm
from exchange.models import Member
from exchange.services.deals import ring_offers
from exchange.services.deals.cards import dear_editions_in
from exchange.services.deals.offers_page import Board
from exchange.views.context import MemberRequest, limited, site_of
from exchange.views.parcels import page_sides_if_long


@require_safe
def ring(request: MemberRequest, gets_from_id: int, gives_to_id: int) -> HttpResponse:
    """One ring, with every line of it."""
    board = Board(request.user, site_of(request))
    found = [each for each in board.rings if (each.gets_from_id, each.gives_to_id) == (gets_from_id, gives_to_id)]
    if not (cards := ring_offers.ring_cards(request.user, found)):
        messages.info(request, _("That ring is no longer on offer."))
        return redirect("offers")
    [card] = cards
    context = {
        "board": board,
        "card": card,
        "dear_editions": dear_editions_in(request.user, [card.terms.gets]),
        "long": page_sides_if_long(request, card.terms),
    }
    return render(request, "offers/ring_page.html", context)


@require_POST
@limited("proposal")
def accept(request: MemberRequest, gets_from_id: int, gives_to_id: int) -> HttpResponse:
    others = _others(gets_from_id, gives_to_id)
    form = cleaned(AcceptForm(request.POST))
    return redirect(ring_offers.accept_ring(member=request.user, now=timezone.now(), **others, **form))


@require_POST
def decline(request: MemberRequest, gets_from_id: int, gives_to_id: int) -> HttpResponse:
    others = _others(gets_from_id, gives_to_id)
    form = cleaned(DeclineForm(request.POST))
    ring_offers.decline_ring(member=request.user, now=timezone.now(), **others, **form)
    messages.success(request, _("Declined. That ring will not be offered again, unless you undo this in Settings."))
    return redirect("offers")


def _others(gets_from_id: int, gives_to_id: int) -> dict[str, Any]:
    return {
        "gets_from": get_object_or_404(Member, pk=gets_from_id),
        "gives_to": get_object_or_404(Member, pk=gives_to_id),
    }
