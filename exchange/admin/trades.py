from typing import Any, cast

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from exchange.admin.base import ReadOnlyAdmin
from exchange.admin.rulings import RulingForm, action_pressed
from exchange.models import Member, Trade
from exchange.services.errors import Busy, Refused
from exchange.services.trades import problems, referees, rulings
from exchange.services.trades.rules import ADMIN_ACTION_STATES, AdminAction
from exchange.services.trades.terms import frozen_parcels
from exchange.services.trades.timeline import version_of


@admin.register(Trade)
class TradeAdmin(ReadOnlyAdmin):
    list_display = ["__str__", "between", "state", "created_at", "updated_at"]
    list_filter = ["state", "by_hand"]
    search_fields = ["=id", "members__key", "legs__lines__name"]

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).prefetch_related("members")

    @admin.display(description=_("members"))
    def between(self, trade: Trade) -> str:
        return (" → " if trade.is_ring else " ⇄ ").join(map(str, trade.members.all()))

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        """The trade's parcels and timeline and what an admin can do about it."""
        may_act = self.has_act_permission(request)
        posted = request.method == "POST"
        if not (may_act if posted else self.has_view_permission(request)):
            raise PermissionDenied
        trade = get_object_or_404(Trade, pk=object_id if object_id.isdecimal() and len(object_id) < 19 else None)
        version = version_of(trade)  # read first, so that it is never newer than what the page shows
        trade.refresh_from_db()
        parcels = frozen_parcels(trade)
        form = RulingForm(request.POST if posted else None, parcels=parcels)
        if form.is_valid():
            try:
                self._carry_out(request, trade, form)
            except Busy:
                raise
            except Refused as refusal:
                form.add_error(None, str(refusal))
            else:
                return redirect(request.path)
        elif posted and request.POST.get("seen", "").isdecimal():
            version = int(request.POST["seen"][:18])  # the admin has yet to be told of anything newer
        may_act = may_act and rulings.has_known_outcome(trade)
        actions = {action for action, states in ADMIN_ACTION_STATES.items() if may_act and trade.state in states}
        objection = actions and referees.objection_to(cast(Member, request.user), trade)
        context = {
            "title": str(trade),
            "opts": self.opts,
            "trade": trade,
            "version": version,
            "events": trade.events.select_related("actor"),
            "form": form,
            "actions": set() if objection else actions,
            "objection": objection,
            "is_party": any(parcel.giver == request.user for parcel in parcels),
        }
        return render(request, "admin/trade.html", self.admin_site.each_context(request) | context)

    def _carry_out(self, request: HttpRequest, trade: Trade, form: RulingForm) -> None:
        action = action_pressed(request.POST)
        note = form.cleaned_data["note"]
        seen = form.cleaned_data["seen"]
        admin = cast(Member, request.user)
        now = timezone.now()
        if action == AdminAction.WRITE:
            problems.write_to_members(trade=trade, admin=admin, text=note, now=now)
        elif action == AdminAction.RESUME:
            rulings.resume(trade=trade, admin=admin, note=note, seen=seen, now=now)
        else:
            ruling: dict[str, Any] = {"fates": form.fates, "lines": form.lines, "excused": form.excused}
            for other in rulings.resolve(trade=trade, admin=admin, note=note, seen=seen, now=now, **ruling):
                warning = _("%s counts on copies that have now gone. Its members have been told to amend it.")
                self.message_user(request, warning % other, messages.WARNING)
        self.log_change(request, trade, f"{action}: {trade.get_state_display()}")
        self.message_user(request, _("The members have been told."))
