"""A member's sheet for a swap day: packing, printing, striking a line, collecting and handing back."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_safe

from exchange.forms import cleaned
from exchange.forms.swap_days import HandBackForm
from exchange.forms.trades import TicksForm
from exchange.models import Attendance, Item
from exchange.models.swap_days import DayState
from exchange.services.swap_days import attending, problems, sheets
from exchange.views.context import MemberRequest
from exchange.views.parcels import checklist_answer, checklist_page


@require_http_methods(["GET", "POST"])
def pack(request: MemberRequest, day_id: int) -> HttpResponse:
    attendance = _own(request, day_id)
    if request.method == "POST":
        attending.tick_packed(day=attendance.day, member=request.user, ticks=cleaned(TicksForm(request.POST))["ticks"])
    checks = checklist_page(request, sheets.sheet_of(attendance).to_pack, left=lambda check: not check.ticked)
    return checklist_answer(request, "swap_days/pack.html", "parts/packed.html", _context(attendance) | checks)


@require_http_methods(["GET", "POST"])
def collect(request: MemberRequest, day_id: int) -> HttpResponse:
    attendance = _own(request, day_id)
    if request.method == "POST":
        ticks = cleaned(TicksForm(request.POST))["ticks"]
        attending.tick_collected(day=attendance.day, member=request.user, ticks=ticks)
    checks = checklist_page(request, sheets.sheet_of(attendance).to_collect, left=lambda check: not check.ticked)
    context = _context(attendance) | checks
    context["takes_problems"] = problems.takes_problems(attendance.day, timezone.now())
    context["notices"] = problems.notices_as_receiver(attendance)
    return checklist_answer(request, "swap_days/collect.html", "swap_days/collected.html", context)


@require_safe
def printed(request: MemberRequest, day_id: int, template: str) -> HttpResponse:
    attendance = _own(request, day_id)
    context = {"sheets": [sheets.sheet_of(attendance)], "back": attendance.day.get_absolute_url()}
    return render(request, template, _context(attendance) | context)


@require_http_methods(["GET", "POST"])
def strike(request: MemberRequest, day_id: int, kind: str, item_id: int) -> HttpResponse:
    attendance = _own(request, day_id)
    item = get_object_or_404(Item, pk=item_id)
    if request.method == "GET":
        return render(request, "swap_days/strike.html", _context(attendance) | {"item": item, "kind": kind})
    attending.withhold(day=attendance.day, member=request.user, kind=kind, items=[item.pk], now=timezone.now())
    messages.success(request, _("%s is struck from your sheet.") % item)
    return redirect(attendance.day)


@require_http_methods(["GET", "POST"])
def hand_back(request: MemberRequest, day_id: int, line_id: int) -> HttpResponse:
    attendance = _own(request, day_id)
    handover = get_object_or_404(attendance.handovers.select_related("packing_line__attendance"), pk=line_id)
    noted = handover.reported if attendance.day.state == DayState.CLOSED else handover.handed_back
    form = HandBackForm(request.POST or None, initial={"copies": noted or handover.received})
    if not form.is_valid():
        context = {"form": form, "handover": handover, "noted": noted}
        return render(request, "swap_days/hand_back.html", _context(attendance) | context)
    problems.hand_back(
        day=attendance.day, member=request.user, handover=line_id, now=timezone.now(), **form.cleaned_data
    )
    return redirect(reverse("sheet_collect", args=[day_id]))


def _own(request: MemberRequest, day_id: int) -> Attendance:
    return get_object_or_404(
        request.user.attendances.select_related("day"), day=day_id, status=Attendance.Status.JOINED
    )


def _context(attendance: Attendance) -> dict[str, object]:
    return {"day": attendance.day, "attendance": attendance}
