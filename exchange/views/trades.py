from collections.abc import Callable

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from exchange.forms import cleaned
from exchange.forms.trades import AddressForm, GradeForm, SentForm, TextForm
from exchange.models import Trade
from exchange.models.trades import TradeState
from exchange.services.accounts import members
from exchange.services.deals import tables
from exchange.services.errors import Busy, Refused
from exchange.services.matching.editions import dear_editions
from exchange.services.messaging.notifications import mark_read
from exchange.services.swap_days.sheets import days_for, upcoming
from exchange.services.trades import feedback, grading, packing, problems, progress, timeline, turns, viewing
from exchange.services.trades.sorting import LineFilter, Order
from exchange.views.context import MemberRequest, limited, page_or_fragment, paged, site_of
from exchange.views.parcels import page_sides_if_long

_EVENTS_PER_PAGE = 6


@require_safe
def trades(request: MemberRequest) -> HttpResponse:
    page = paged(request, turns.trades_of(request.user))
    rows = turns.summaries(request.user, page, now=timezone.now())
    days = upcoming(request.user, now=timezone.now())
    context = {"page": page, "rows": rows, "swap_days": days, "any_swap_days": days_for(request.user).exists()}
    context["tables"] = tables.unfinished(request.user, now=timezone.now())
    if any(row.trade.agreed_at and row.trade.is_open for row in rows):
        context["has_things_to_bring"] = bool(packing.to_meet_for(request.user, site_of(request)))
    return render(request, "trades/list.html", context)


@require_safe
def trade(request: MemberRequest, trade_id: int) -> HttpResponse:
    """A trade's page. An open one polls this with the `version` that it shows."""
    found = _own_trade(request, trade_id)
    if request.htmx and request.GET.get("version") == str(timeline.version_of(found)):
        return HttpResponse(status=204)
    return _show(request, found)


@require_POST
def act(
    request: MemberRequest, trade_id: int, service: Callable[..., Trade | None], form: type[forms.Form] = forms.Form
) -> HttpResponse:
    """Make one transition. The route names the service, and the form that holds its other arguments.

    A service that replaces the trade returns the new one.
    """
    found = _own_trade(request, trade_id)
    try:
        result = service(trade=found, member=request.user, now=timezone.now(), **cleaned(form(request.POST)))
    except Busy:
        raise
    except Refused as refusal:
        return _show(request, _own_trade(request, trade_id), error=str(refusal), draft=request.POST.get("text", ""))
    if result and result != found:
        messages.success(request, _("Saved. This new proposal has the same copies, at what they are now worth."))
        return redirect(result)
    return _show(request, found) if request.htmx else redirect(found)


@limited("message")
def message(request: MemberRequest, trade_id: int) -> HttpResponse:
    return act(request, trade_id, feedback.send_message, TextForm)


@limited("message")
def tracking(request: MemberRequest, trade_id: int) -> HttpResponse:
    return act(request, trade_id, progress.correct_tracking, SentForm)


@limited("message")
def grade(request: MemberRequest, trade_id: int) -> HttpResponse:
    return act(request, trade_id, grading.give_condition, GradeForm)


@limited("cancellation")
def carry_on(request: MemberRequest, trade_id: int) -> HttpResponse:
    return act(request, trade_id, progress.drop_cancellation)


@limited("cancellation")
def withdraw_report(request: MemberRequest, trade_id: int) -> HttpResponse:
    return act(request, trade_id, problems.withdraw_report)


@require_POST
def address(request: MemberRequest, trade_id: int) -> HttpResponse:
    found = _own_trade(request, trade_id)
    answer = cleaned(AddressForm(request.POST))
    changes = {name: value for name, value in answer.items() if value}
    members.update_member(member=request.user, changes=changes, now=timezone.now())
    return redirect(found)


def _own_trade(request: MemberRequest, trade_id: int) -> Trade:
    return get_object_or_404(request.user.trades, pk=trade_id)


def _show(request: MemberRequest, trade: Trade, error: str = "", draft: str = "") -> HttpResponse:
    mark_read(request.user, event__trade=trade, topic="")
    view = viewing.view_of(trade=trade, member=request.user, site=site_of(request), now=timezone.now())
    context = {"view": view, "trade": trade, "position": view.position, "error": error, "draft": draft}
    context["long"] = page_sides_if_long(request, view.terms)
    context["talk"] = Paginator(view.events[::-1], _EVENTS_PER_PAGE).get_page(request.GET.get("talk"))
    if view.under_way and view.position.in_person:
        context["to_bring"] = LineFilter(sort=Order.BINDER).apply(view.terms.gives.lines)
    if trade.state == TradeState.PROPOSED:
        context["dear_editions"] = dear_editions(request.user, view.terms.gets.copies)
    return page_or_fragment(request, "trades/page.html", "trades/body.html", context)
