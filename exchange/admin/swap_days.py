"""Organising a swap day. A helper with `run_swapday` gets only the door."""

from collections.abc import Callable
from functools import partial
from typing import Any, cast

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db import models
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from exchange.admin.base import ServiceAdmin
from exchange.forms import cleaned
from exchange.forms.trades import TicksForm
from exchange.models import Attendance, DrawJob, Item, Member, SwapDay
from exchange.services.errors import Refused
from exchange.services.swap_days import drawing, organising, overview, sheets
from exchange.times import zone_name
from exchange.views.context import site_of
from exchange.views.navigation import reload_after
from exchange.views.parcels import checklist_page

_AT_THE_DOOR = {"check_in", "check_out", "check_in_all", "door", "publish", "start_handover", "close"}


class _StepForm(forms.Form):
    """One button's post: its `step`, and whatever that is about."""

    step = forms.CharField()
    member = forms.ModelChoiceField(Member.objects.all(), required=False)
    code = forms.CharField(required=False)
    drawing = forms.UUIDField(required=False)


@admin.register(SwapDay)
class SwapDayAdmin(ServiceAdmin):
    fields = ["name", "place", "starts_at", "deadline"]
    list_display = ["name", "starts_at", "place", "state"]
    ordering = ["-starts_at"]
    formfield_overrides = {
        models.DateTimeField: {
            "form_class": forms.DateTimeField,
            "widget": forms.DateTimeInput({"type": "datetime-local"}, format="%Y-%m-%dT%H:%M"),
        }
    }
    introduction = _("On a swap day the club meets, and one draw lets everyone give to some and get from others.")

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_view_permission(request, obj) or self._may_run_door(request)

    def get_urls(self) -> list[URLPattern]:
        guarded = self.admin_site.admin_view
        return [
            path("<object_id>/details/", guarded(self.changeform_view), name="exchange_swapday_details"),
            path("<object_id>/door/", guarded(self._door_view), name="exchange_swapday_door"),
            path("<object_id>/door/<int:member_id>/", guarded(self._brought_view), name="exchange_swapday_brought"),
            *super().get_urls(),
        ]

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "starts_at":
            kwargs["help_text"] = _("In %s. The club’s zone is in Settings.") % zone_name(site_of(request).zone)
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def save_model(self, request: HttpRequest, obj: SwapDay, form: Any, change: bool) -> None:
        if change:
            changes = {name: form.cleaned_data[name] for name in form.changed_data}
            organising.change_details(day=obj, changes=changes, now=timezone.now())
        else:
            obj.save()

    def response_add(self, request: HttpRequest, obj: SwapDay, post_url_continue: Any = None) -> HttpResponse:
        return redirect("admin:exchange_swapday_change", obj.pk)

    def response_change(self, request: HttpRequest, obj: SwapDay) -> HttpResponse:
        return redirect("admin:exchange_swapday_change", obj.pk)

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        context |= {"show_save_and_continue": False, "show_save_and_add_another": False}
        return super().render_change_form(request, context, *args, **kwargs)

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        """The day as it stands, and the next steps."""
        may_act = self.has_change_permission(request)
        if not self.has_view_permission(request) or (request.method == "POST" and not may_act):
            raise PermissionDenied
        day = self._day(request, object_id)
        if not super().has_view_permission(request):
            return redirect("admin:exchange_swapday_door", day.pk)
        if request.method == "POST":
            return self._take_step(request, day, may_organise=True)
        day_overview = overview.day_overview(day)
        return self._show(request, "admin/swap_day/day.html", day, day_overview=day_overview, may_act=may_act)

    def _door_view(self, request: HttpRequest, object_id: str) -> HttpResponse:
        day = self._day_at_door(request, object_id)
        if request.method == "POST":
            return self._take_step(request, day, may_organise=False)
        door = overview.door_overview(day, find=request.GET.get("find", ""))
        return self._show(request, "admin/swap_day/door.html", day, door=door, may_act=True, at_door=True)

    def _brought_view(self, request: HttpRequest, object_id: str, member_id: int) -> HttpResponse:
        """What one member was to bring, to note what they forgot."""
        day = self._day_at_door(request, object_id)
        attendance = get_object_or_404(day.attendances, member=member_id, status=Attendance.Status.JOINED)
        if request.method == "POST":
            forgotten = cleaned(TicksForm(request.POST))["counts"]
            organising.note_forgotten(day=day, member=attendance.member, forgotten=forgotten)
            self.message_user(request, _("Noted. Draw at the door before the hand-over."))
            return redirect("admin:exchange_swapday_door", day.pk)
        checks = checklist_page(request, sheets.sheet_of(attendance).to_pack, left=lambda check: check.missing)
        title = _("What did %s forget?") % attendance
        return self.page(request, "admin/swap_day/brought.html", title=title, day=day, **checks)

    def _show(self, request: HttpRequest, template: str, day: SwapDay, **context: object) -> HttpResponse:
        pending = overview.pending_draw(day, at_door="at_door" in context)
        response = self.page(request, template, title=str(day), day=day, pending=pending, **context)
        if pending and pending.job.working:
            reload_after(2, request, response)
        return response

    def _take_step(self, request: HttpRequest, day: SwapDay, *, may_organise: bool) -> HttpResponse:
        data = cleaned(_StepForm(request.POST))
        step = data["step"]
        steps = _steps(day, data, by=cast(Member, request.user))
        is_private = step == "publish" and DrawJob.objects.filter(day=day).exclude(kind=DrawJob.Kind.DOOR).exists()
        if step not in steps or not (may_organise or (step in _AT_THE_DOOR and not is_private)):
            raise PermissionDenied
        steps[step]()
        if not step.startswith("check_"):
            self.log_change(request, day, step)
        return redirect(request.get_full_path() + (f"#member-{data['member'].pk}" if data["member"] else ""))

    def _may_run_door(self, request: HttpRequest) -> bool:
        return request.user.has_perm("exchange.run_swapday") or self.has_change_permission(request)

    def _day_at_door(self, request: HttpRequest, object_id: str) -> SwapDay:
        if not self._may_run_door(request):
            raise PermissionDenied
        return self._day(request, object_id)

    def _day(self, request: HttpRequest, object_id: str) -> SwapDay:
        if not (day := self.get_object(request, object_id)):
            raise Http404
        return cast(SwapDay, day)


def _steps(day: SwapDay, data: dict[str, Any], *, by: Member) -> dict[str, Callable[[], object]]:
    now = timezone.now()
    member = data["member"] or Member(pk=0)

    def item() -> Item:
        if found := Item.objects.filter(code=data["code"]).first():
            return found
        raise Refused(_("No item has the code “%s”.") % data["code"])

    return {
        "announce": lambda: organising.announce(day=day, now=now),
        **{kind.value: partial(drawing.start_draw, day=day, kind=kind, by=by, now=now) for kind in DrawJob.Kind},
        "publish": lambda: drawing.publish(day=day, drawing=data["drawing"], now=now),
        "leave_out_member": lambda: organising.leave_out_member(day=day, member=member, now=now),
        "readmit_member": lambda: organising.readmit_member(day=day, member=member),
        "leave_out_item": lambda: organising.leave_out_item(day=day, item=item()),
        "readmit_item": lambda: organising.leave_out_item(day=day, item=item(), left_out=False),
        "check_in": lambda: organising.check_in(day=day, members=[member], now=now),
        "check_out": lambda: organising.check_in(day=day, members=[member], present=False, now=now),
        "check_in_all": lambda: organising.check_in(day=day, members=Member.objects.all(), now=now),
        "start_handover": lambda: organising.start_handover(day=day),
        "close": lambda: organising.close(day=day, now=now),
        "cancel": lambda: organising.cancel(day=day, now=now),
    }
