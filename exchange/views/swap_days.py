"""Swap days, for members: finding one, joining it and choosing what to enter."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from exchange.forms import cleaned
from exchange.forms.swap_days import CarryingForm, JoinForm
from exchange.forms.trades import TicksForm
from exchange.models import Attendance, ListKind, Notification, SwapDay
from exchange.services.messaging.notifications import mark_read
from exchange.services.swap_days import attending, problems, sheets
from exchange.services.swap_days.calendar import as_calendar
from exchange.services.swap_days.values import beta_of
from exchange.services.trades.packing import Checklist
from exchange.views.context import MemberRequest, page_or_fragment, paged
from exchange.views.parcels import checklist_answer, checklist_page, page_sides_if_long

_MEMBERS_TOPICS = [topic for topic in Notification.Topic if topic != Notification.Topic.DAY_STEP]


@require_safe
def swap_days(request: MemberRequest) -> HttpResponse:
    return render(request, "swap_days/list.html", {"page": paged(request, sheets.days_for(request.user))})


@require_safe
def swap_day(request: MemberRequest, day_id: int) -> HttpResponse:
    """A swap day's page. An open one polls this with the `version` that it shows."""
    day = _announced(request, day_id)
    attendance = day.attendances.filter(member=request.user).first()
    version = sheets.version_of(day, attendance)
    if request.htmx and request.GET.get("version") == version:
        return HttpResponse(status=204)
    mark_read(request.user, swap_day=day, topic__in=_MEMBERS_TOPICS)
    context = {"day": day, "attendance": attendance, "version": version, **_about(request, day, attendance)}
    return page_or_fragment(request, "swap_days/page.html", "swap_days/body.html", context)


@require_POST
def join(request: MemberRequest, day_id: int) -> HttpResponse:
    day = _announced(request, day_id)
    has_joined = day.attendances.filter(member=request.user, status=Attendance.Status.JOINED).exists()
    form = cleaned((CarryingForm if has_joined else JoinForm)(request.POST))
    attending.join(day=day, member=request.user, most_copies=form["most_copies"], now=timezone.now())
    messages.success(request, _("Saved. It counts from the next draw.") if has_joined else _("You have joined."))
    return redirect(day)


@require_POST
def leave(request: MemberRequest, day_id: int) -> HttpResponse:
    day = _announced(request, day_id)
    attending.leave(day=day, member=request.user, now=timezone.now())
    messages.success(request, _("You have left, and nothing of yours is reserved for this day."))
    return redirect(day)


@require_http_methods(["GET", "POST"])
def choose(request: MemberRequest, day_id: int, kind: str) -> HttpResponse:
    """Tick what is entered from one list."""
    day = _announced(request, day_id)
    if request.method == "POST":
        ticks = cleaned(TicksForm(request.POST))["ticks"]
        attending.choose(day=day, member=request.user, entries=ticks, now=timezone.now())
    checklist = Checklist([candidate.check for candidate in sheets.candidates(day, request.user, kind)])
    context = {"day": day, "kind": kind} | checklist_page(request, checklist, left=lambda check: not check.ticked)
    return checklist_answer(request, "swap_days/choose.html", "swap_days/entered.html", context)


@require_safe
def calendar(request: MemberRequest, day_id: int) -> HttpResponse:
    day = _announced(request, day_id)
    data = as_calendar(day, address=request.build_absolute_uri(day.get_absolute_url()), now=timezone.now())
    headers = {"Content-Disposition": 'attachment; filename="swap-day.ics"'}
    return HttpResponse(data, content_type="text/calendar; charset=utf-8", headers=headers)


def _announced(request: MemberRequest, day_id: int) -> SwapDay:
    return get_object_or_404(sheets.days_for(request.user), pk=day_id)


def _about(request: MemberRequest, day: SwapDay, attendance: Attendance | None) -> dict[str, object]:
    """What there is to show, which depends on how far the day and the member have come."""
    joined = attendance if attendance and attendance.status == Attendance.Status.JOINED else None
    has_sheet = joined and (joined.packing_lines.exists() or joined.handovers.exists())
    sheet = sheets.sheet_of(joined) if joined and has_sheet else None
    can_be_told_to_pack = attending.can_be_told_to_pack(day)
    can_join = attending.takes_newcomers(day, timezone.now()) and not joined
    can_choose = can_be_told_to_pack and (joined or can_join)
    is_left_out = joined and joined.why_left_out and can_be_told_to_pack
    return {
        "joined": joined,
        "members": day.attendances.filter(status=Attendance.Status.JOINED).count(),
        "sheet": sheet,
        "can_be_told_to_pack": can_be_told_to_pack,
        "notices": problems.notices_as_giver(joined) + problems.notices_as_receiver(joined) if joined else [],
        "takes_problems": problems.takes_problems(day, timezone.now()),
        "long": sheet and page_sides_if_long(request, sheet.terms),
        "can_join": can_join and not (attendance and attendance.status == Attendance.Status.LEFT_OUT),
        "form": CarryingForm(initial={"most_copies": joined.most_copies}) if joined else JoinForm(),
        "beta": beta_of(day),
        "list_summaries": [sheets.list_summary(day, request.user, kind) for kind in reversed(ListKind.values)]
        if can_choose
        else [],
        "hints": sheets.what_would_help(joined) if joined and is_left_out else [],
        "needs_more_spares": joined and sheets.needs_more_spares(joined),
    }
