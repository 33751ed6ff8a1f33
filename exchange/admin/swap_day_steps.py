"""The buttons on a swap day's page and at its door, and who may press each."""

from collections.abc import Callable
from functools import partial
from typing import Any, cast

from django import forms
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from exchange.admin.base import ClubAdmin
from exchange.forms import cleaned
from exchange.models import DrawJob, Item, Member, SwapDay
from exchange.services.errors import Refused
from exchange.services.swap_days import door, drawing, organising, overview

_AT_THE_DOOR = {"check_in", "check_out", "check_in_all", "door", "publish", "discard", "start_handover", "close"}


class _StepForm(forms.Form):
    """One button's post: its `step`, and whatever that is about."""

    step = forms.CharField()
    member = forms.ModelChoiceField(Member.objects.all(), required=False)
    code = forms.CharField(required=False)
    drawing = forms.UUIDField(required=False)


def take_step(request: HttpRequest, admin: ClubAdmin, day: SwapDay, *, may_organise: bool) -> HttpResponse:
    data = cleaned(_StepForm(request.POST))
    step = data["step"]
    steps = _steps(day, data, by=cast(Member, request.user))
    is_private = DrawJob.objects.filter(day=day, pk=data["drawing"]).exclude(kind=DrawJob.Kind.DOOR).exists()
    if step not in steps or not (may_organise or (step in _AT_THE_DOOR and not is_private)):
        raise PermissionDenied
    steps[step]()
    if step == "delete":
        admin.message_user(request, _("%s is deleted.") % day)
        return redirect("admin:exchange_swapday_changelist")
    if not step.startswith("check_"):
        admin.log_change(request, day, step)
    return redirect(request.get_full_path() + (f"#member-{data['member'].pk}" if data["member"] else ""))


def _steps(day: SwapDay, data: dict[str, Any], *, by: Member) -> dict[str, Callable[[], object]]:
    now = timezone.now()
    member = data["member"] or Member(pk=0)
    changed_items = overview.lines_with_changed_values(day).values_list("item", flat=True)

    def item() -> Item:
        if found := Item.objects.filter(code=data["code"]).first():
            return found
        raise Refused(_("No item has the code “%s”.") % data["code"])

    return {
        "announce": lambda: organising.announce(day=day, now=now),
        **{kind.value: partial(drawing.start_draw, day=day, kind=kind, by=by, now=now) for kind in DrawJob.Kind},
        "publish": lambda: drawing.publish(day=day, drawing=data["drawing"], now=now),
        "discard": lambda: drawing.discard_draw(day=day, drawing=data["drawing"]),
        "leave_out_member": lambda: organising.leave_out_member(day=day, member=member, now=now),
        "readmit_member": lambda: organising.readmit_member(day=day, member=member, now=now),
        "leave_out_item": lambda: organising.leave_out_item(day=day, item=item()),
        "readmit_item": lambda: organising.leave_out_item(day=day, item=item(), left_out=False),
        "revalue_item": lambda: organising.revalue_items(day=day, items=[item().pk]),
        "revalue_all": lambda: organising.revalue_items(day=day, items=set(changed_items)),
        "keep_value": lambda: organising.revalue_items(day=day, items=[item().pk], revalued=False),
        "check_in": lambda: door.check_in(day=day, members=[member], now=now),
        "check_out": lambda: door.check_in(day=day, members=[member], present=False, now=now),
        "check_in_all": lambda: door.check_in(day=day, members=Member.objects.all(), now=now),
        "start_handover": lambda: door.start_handover(day=day, now=now),
        "close": lambda: door.close(day=day, now=now),
        "cancel": lambda: organising.cancel(day=day, now=now),
        "delete": lambda: organising.delete(day=day),
    }
