from collections.abc import Callable

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from exchange.forms import cleaned
from exchange.forms.trades import TextForm
from exchange.models import Trade
from exchange.services.errors import Busy, Refused
from exchange.services.messaging.notifications import mark_read
from exchange.services.trades import feedback, progress, viewing
from exchange.views.context import MemberRequest, limited, page_or_fragment, paged, site_of


@require_safe
def trades(request: MemberRequest) -> HttpResponse:
    page = paged(request, viewing.trades_of(request.user))
    return render(request, "trades/list.html", {"page": page, "rows": viewing.summaries(request.user, page)})


@require_safe
def trade(request: MemberRequest, trade_id: int) -> HttpResponse:
    """An open page polls this with the `version` that it shows."""
    found = _own_trade(request, trade_id)
    if request.htmx and request.GET.get("version") == str(viewing.version_of(found)):
        return HttpResponse(status=204)
    return _show(request, found)


@require_POST
def act(
    request: MemberRequest, trade_id: int, service: Callable[..., None], form: type[forms.Form] = forms.Form
) -> HttpResponse:
    """Make one transition. The route names the service, and the form that holds its other arguments."""
    found = _own_trade(request, trade_id)
    try:
        service(trade=found, member=request.user, now=timezone.now(), **cleaned(form(request.POST)))
    except Busy:
        raise
    except Refused as refusal:
        return _show(request, _own_trade(request, trade_id), error=str(refusal), draft=request.POST.get("text", ""))
    return _show(request, found) if request.htmx else redirect(found)


@limited("message")
def message(request: MemberRequest, trade_id: int) -> HttpResponse:
    return act(request, trade_id, feedback.send_message, TextForm)


@limited("cancellation")
def carry_on(request: MemberRequest, trade_id: int) -> HttpResponse:
    return act(request, trade_id, progress.drop_cancellation)


def _own_trade(request: MemberRequest, trade_id: int) -> Trade:
    return get_object_or_404(request.user.trades, pk=trade_id)


def _show(request: MemberRequest, trade: Trade, error: str = "", draft: str = "") -> HttpResponse:
    mark_read(request.user, event__trade=trade, topic="")
    view = viewing.view_of(trade=trade, member=request.user, site=site_of(request), now=timezone.now())
    context = {"view": view, "trade": trade, "at": view.position, "error": error, "draft": draft}
    return page_or_fragment(request, "trades/page.html", "trades/body.html", context)
