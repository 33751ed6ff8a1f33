from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.db.models import Case, When
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from exchange.forms import cleaned
from exchange.forms.trades import TextForm
from exchange.models import Trade
from exchange.services.errors import Refused
from exchange.services.notifications import mark_read
from exchange.services.trades import feedback, progress, proposals
from exchange.services.trades.terms import frozen_terms
from exchange.views.context import MemberRequest, limited, paged, site_of


@login_required
@require_safe
def trades(request: MemberRequest) -> HttpResponse:
    open_first = Case(When(state__in=Trade.OPEN, then=0), default=1)
    mine = request.user.trades.order_by(open_first, "-updated_at")
    page = paged(request, mine.prefetch_related("legs__giver", "parties"))
    return render(request, "trades/list.html", {"page": page})


@login_required
@require_safe
def trade(request: MemberRequest, trade_id: int) -> HttpResponse:
    return _show(request, _own_trade(request, trade_id))


@login_required
@require_POST
def act(
    request: MemberRequest, trade_id: int, service: Callable[..., None], form: type[forms.Form] = forms.Form
) -> HttpResponse:
    """Make one transition. The route names the service, and the form that holds its other arguments."""
    found = _own_trade(request, trade_id)
    try:
        service(trade=found, member=request.user, now=timezone.now(), **cleaned(form(request.POST)))
    except Refused as refusal:
        messages.error(request, str(refusal))
        return _show(request, _own_trade(request, trade_id), draft=request.POST.get("text", ""))
    return redirect(found)


@login_required
@limited("message")
def message(request: MemberRequest, trade_id: int) -> HttpResponse:
    return act(request, trade_id, feedback.send_message, TextForm)


def _own_trade(request: MemberRequest, trade_id: int) -> Trade:
    return get_object_or_404(request.user.trades, pk=trade_id)


def _show(request: MemberRequest, trade: Trade, draft: str = "") -> HttpResponse:
    me = request.user
    mark_read(me, event__trade=trade)
    terms = frozen_terms(trade, me)
    context: dict[str, Any] = {
        "trade": trade,
        "terms": terms,
        "partner": terms.partner,
        "reputation": feedback.reputations([terms.partner])[terms.partner.pk],
        "events": trade.events.select_related("actor"),
        "expires_at": proposals.expiry(trade, site_of(request)),
        "reserving": trade.state in Trade.RESERVING,
        "rateable": trade.state in feedback.RATEABLE,
        "talkative": trade.state in feedback.TALKATIVE,
        "show_contact": trade.state in (*Trade.RESERVING, *feedback.RATEABLE) and not terms.partner.deleted_at,
        "cancel_together": progress.needs_everyone_to_cancel(trade),
        "draft": draft,
    }
    context |= {"mine" if party.member_id == me.pk else "theirs": party for party in trade.parties.all()}
    context |= {"outgoing" if leg.giver_id == me.pk else "incoming": leg for leg in trade.legs.all()}
    return render(request, "trades/page.html", context)
