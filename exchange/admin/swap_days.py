"""Planning a swap day, and its organiser's page."""

from collections.abc import Callable
from typing import Any, cast

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db import models
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from exchange.admin import swap_day_door
from exchange.admin.base import ServiceAdmin
from exchange.admin.swap_day_steps import take_step
from exchange.models import Attendance, Member, Notification, SwapDay
from exchange.models.swap_days import DayState
from exchange.services.messaging.notifications import mark_read
from exchange.services.swap_days import organising, overview, problems
from exchange.services.swap_days.rolls import by_name
from exchange.services.swap_days.standing import Standing
from exchange.times import zone_name
from exchange.views.context import site_of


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
        return super().has_view_permission(request, obj) or swap_day_door.may_run_door(request)

    def get_urls(self) -> list[URLPattern]:
        guarded = self.admin_site.admin_view
        at_door: dict[str, tuple[str, Callable[..., HttpResponse]]] = {
            "door": ("", swap_day_door.front),
            "sheets": ("sheets/", swap_day_door.printed),
            "line": ("lines/<id:line_id>/", swap_day_door.line),
            "brought": ("<id:member_id>/", swap_day_door.brought),
            "got": ("<id:member_id>/got/", swap_day_door.got),
            "sheet": ("<id:member_id>/sheet/", swap_day_door.printed),
        }
        return [
            path("<object_id>/details/", guarded(self.changeform_view), name="exchange_swapday_details"),
            *(
                path(f"<id:day_id>/door/{rest}", guarded(view), {"admin": self}, name=f"exchange_swapday_{name}")
                for name, (rest, view) in at_door.items()
            ),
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
        if (day := self.get_object(request, object_id)) is None:
            raise Http404
        if not super().has_view_permission(request):
            return redirect("admin:exchange_swapday_door", day.pk)
        if request.method == "POST":
            return take_step(request, self, day, may_organise=True)
        mark_read(cast(Member, request.user), swap_day=day, topic=Notification.Topic.DAY_STEP)
        standing = Standing(day, now=timezone.now())
        attendances = by_name(day.attendances.exclude(status=Attendance.Status.LEFT))
        context = {
            "may_act": may_act,
            "attendances": attendances,
            "joined": sum(each.status == Attendance.Status.JOINED for each in attendances),
            "published": overview.published_overview(standing),
            "changed_values": day.state == DayState.DRAWN and overview.changed_values(day),
            "reports": problems.reports_of(day),
            "can_be_deleted": organising.can_be_deleted(day),
        }
        return swap_day_door.show_standing(request, self, "admin/swap_day/day.html", standing, **context)
