"""A trade's parcel line by line: packing it, its slip, amending it, and checking what came."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_safe

from exchange.forms import cleaned
from exchange.forms.trades import DefectForm, TicksForm
from exchange.models import Line
from exchange.services.errors import Refused
from exchange.services.trades import amendments, packing
from exchange.services.trades.rules import Position
from exchange.services.trades.terms import frozen_terms
from exchange.views.context import MemberRequest, limited, site_of
from exchange.views.parcels import checklist_answer, checklist_page


@require_http_methods(["GET", "POST"])
def pack(request: MemberRequest, trade_id: int) -> HttpResponse:
    position = _position(request, trade_id)
    if request.method == "POST":
        ticks = cleaned(TicksForm(request.POST))["ticks"]
        packing.tick_packed(member=position.member, ticks=ticks)
    context = _context(position)
    checklist = packing.checklist(context["terms"].gives)
    context |= checklist_page(request, checklist, left=lambda check: not check.ticked)
    return checklist_answer(request, "trades/pack.html", "parts/packed.html", context)


@require_http_methods(["GET", "POST"])
def to_bring(request: MemberRequest) -> HttpResponse:
    if request.method == "POST":
        packing.tick_packed(member=request.user, ticks=cleaned(TicksForm(request.POST))["ticks"])
    checklist = packing.to_bring(packing.to_meet_for(request.user, site_of(request)))
    context = checklist_page(request, checklist, left=lambda check: not check.ticked)
    return checklist_answer(request, "trades/to_bring.html", "parts/packed.html", context)


@require_http_methods(["GET", "POST"])
def check(request: MemberRequest, trade_id: int) -> HttpResponse:
    position = _position(request, trade_id)
    if request.method == "POST":
        counts = cleaned(TicksForm(request.POST))["counts"]
        packing.mark_missing(trade=position.trade, member=position.member, missing=counts, now=position.now)
    context = _context(position)
    if "receive" not in context["actions"]:
        return redirect(position.trade)
    context |= checklist_page(request, packing.checklist(context["terms"].gets), left=lambda check: check.missing)
    return checklist_answer(request, "trades/check.html", "trades/missing.html", context)


@require_safe
def slip(request: MemberRequest, trade_id: int) -> HttpResponse:
    position = _position(request, trade_id)
    if position.in_person or position.outgoing.is_empty:
        return redirect(position.trade)
    context = _context(position)
    return render(request, "trades/slip.html", context | {"checklist": packing.checklist(context["terms"].gives)})


@require_http_methods(["GET", "POST"])
@limited("message")
def amend(request: MemberRequest, trade_id: int, line_id: int) -> HttpResponse:
    position = _position(request, trade_id)
    line = get_object_or_404(Line, pk=line_id, leg=position.outgoing)
    form = DefectForm(request.POST or None, initial=amendments.defect_of(line)._asdict())
    back = reverse("to_bring") if position.in_person else reverse("trade_pack", args=[trade_id], query=request.GET)
    if form.is_valid():
        defect = amendments.Defect(line.pk, **form.cleaned_data)
        try:
            amendments.propose_amendment(
                trade=position.trade, member=position.member, defects=[defect], now=position.now
            )
        except Refused as refusal:
            form.add_error(None, str(refusal))
        else:
            messages.success(request, _("Your amendment has been sent. You can go on packing, and add to it."))
            return redirect(back)
    return render(request, "trades/amend.html", {"form": form, "line": line, "trade": position.trade, "back": back})


def _position(request: MemberRequest, trade_id: int) -> Position:
    trade = get_object_or_404(request.user.trades, pk=trade_id, agreed_at__isnull=False)
    return Position(trade, request.user, site_of(request), timezone.now())


def _context(position: Position) -> dict[str, Any]:
    return {
        "trade": position.trade,
        "terms": frozen_terms(position.trade, position.member),
        "actions": position.allowed(),
        "to": position.contact(),
        "in_person": position.in_person,
    }
