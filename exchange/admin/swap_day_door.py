"""The door of a swap day, and the sheets and lines that are looked after there. A helper gets only these pages."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from exchange.admin.base import ClubAdmin
from exchange.admin.swap_day_steps import take_step
from exchange.forms import cleaned
from exchange.forms.swap_days import CorrectionForm
from exchange.forms.trades import TicksForm
from exchange.models import Attendance, DrawJob, PackingLine, SwapDay
from exchange.models.swap_days import DayState
from exchange.services.swap_days import chasing, door, overview, problems, sheets
from exchange.services.swap_days.rolls import by_name
from exchange.services.swap_days.standing import Standing
from exchange.views.navigation import reload_after
from exchange.views.parcels import checklist_page

_LINES_PRINTED_AT_ONCE = 4_000


def may_run_door(request: HttpRequest) -> bool:
    return any(request.user.has_perm(f"exchange.{verb}_swapday") for verb in ("run", "change"))


def show_standing(
    request: HttpRequest, admin: ClubAdmin, template: str, standing: Standing, **context: Any
) -> HttpResponse:
    """A page that states the day's next step. It reloads itself while a draw is under way."""
    pending = standing.pending
    if pending and context.get("at_door") and pending.job.kind != DrawJob.Kind.DOOR:
        pending = None
    context |= {
        "title": str(standing.day),
        "day": standing.day,
        "standing": standing,
        "next": standing.next_step.step,
        "overdue": chasing.overdue_notice(standing),
        "pending": pending,
        "drawn": pending and overview.pending_overview(standing),
    }
    response = admin.page(request, template, **context)
    if pending and pending.job.working:
        reload_after(2, request, response)
    return response


def front(request: HttpRequest, day_id: int, admin: ClubAdmin) -> HttpResponse:
    """Checking members in, and the steps from there to closing the day."""
    day = _day(request, day_id)
    if request.method == "POST":
        return take_step(request, admin, day, may_organise=False)
    standing = Standing(day, now=timezone.now())
    context = {
        "door": overview.door_overview(day, find=request.GET.get("find", "")),
        "may_act": True,
        "at_door": True,
    }
    return show_standing(request, admin, "admin/swap_day/door.html", standing, **context)


def brought(request: HttpRequest, day_id: int, member_id: int, admin: ClubAdmin) -> HttpResponse:
    """What one member was to bring, to note what they forgot."""
    attendance = _attendance(request, day_id, member_id)
    day = attendance.day
    if request.method == "POST":
        door.note_forgotten(day=day, member=attendance.member, forgotten=cleaned(TicksForm(request.POST))["counts"])
        if request.headers.get("HX-Request"):
            return HttpResponse(status=204)
        admin.message_user(request, _("Saved."))
        return redirect("admin:exchange_swapday_door", day.pk)
    checks = checklist_page(request, sheets.sheet_of(attendance).to_pack, left=lambda check: check.missing)
    title = _("What did %s forget?") % attendance
    return admin.page(request, "admin/swap_day/brought.html", title=title, day=day, **checks)


@require_safe
def got(request: HttpRequest, day_id: int, member_id: int, admin: ClubAdmin) -> HttpResponse:
    """What comes to one member's pile, to pick the line that has a problem."""
    attendance = _attendance(request, day_id, member_id)
    checks = checklist_page(request, sheets.sheet_of(attendance).to_collect, left=lambda check: check.missing)
    title = _("What comes to %s") % attendance
    return admin.page(request, "admin/swap_day/got.html", title=title, day=attendance.day, **checks)


def line(request: HttpRequest, day_id: int, line_id: int, admin: ClubAdmin) -> HttpResponse:
    """Note a problem for a member or, as an organiser once the day is closed, correct a line."""
    day = _day(request, day_id)
    is_closed = day.state == DayState.CLOSED
    if is_closed and not admin.has_change_permission(request):
        raise PermissionDenied
    handover = get_object_or_404(problems.handovers_of(day), pk=line_id)
    form = CorrectionForm(request.POST or None, initial={"handed_back": handover.handed_back, "lost": handover.lost})
    if not is_closed:
        del form.fields["lost"]
    if not form.is_valid():
        context = {"day": day, "line": handover, "form": form}
        return admin.page(request, "admin/swap_day/line.html", title=_("What became of it?"), **context)
    problems.correct(day=day, handover=line_id, now=timezone.now(), **form.cleaned_data)
    admin.log_change(request, day, f"correct {handover}")
    admin.message_user(request, _("Saved."))
    if is_closed:
        return redirect("admin:exchange_swapday_change", day.pk)
    return redirect("admin:exchange_swapday_got", day.pk, handover.receiver.member_id)


@require_safe
def printed(request: HttpRequest, day_id: int, admin: ClubAdmin, member_id: int | None = None) -> HttpResponse:
    """One member's sheet, or everyone's, as they would print it. Very long sheets come in batches."""
    day = _day(request, day_id)
    attendances = by_name(door.expected(day)) if member_id is None else [_attendance(request, day_id, member_id)]
    lines = PackingLine.objects.filter(attendance__day=day).count()
    at_once = max(len(attendances) * _LINES_PRINTED_AT_ONCE // (lines or 1), 1)
    page = Paginator(attendances, at_once).get_page(request.GET.get("page"))
    context = {"day": day, "page": page, "back": reverse("admin:exchange_swapday_door", args=[day.pk])}
    return render(request, "swap_days/sheet.html", context | {"sheets": list(map(sheets.sheet_of, page))})


def _day(request: HttpRequest, day_id: int) -> SwapDay:
    if not may_run_door(request):
        raise PermissionDenied
    return get_object_or_404(SwapDay, pk=day_id)


def _attendance(request: HttpRequest, day_id: int, member_id: int) -> Attendance:
    return get_object_or_404(_day(request, day_id).attendances, member=member_id, status=Attendance.Status.JOINED)
