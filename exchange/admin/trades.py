from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from exchange.admin.base import ReadOnlyAdmin
from exchange.models import Trade
from exchange.services.trades import progress
from exchange.services.trades.stock import Fate
from exchange.services.trades.terms import frozen_parcels


@admin.register(Trade)
class TradeAdmin(ReadOnlyAdmin):
    list_display = ["__str__", "state", "created_at", "updated_at"]
    list_filter = ["state"]
    search_fields = ["=id", "members__key"]
    fields = ["state", "timeline"]
    actions = ["resume", "complete", "cancel"]

    @admin.display(description=_("timeline"))
    def timeline(self, trade: Trade) -> str:
        return "\n".join(f"{event.at:%Y-%m-%d} {event}. {event.text}" for event in trade.events.select_related("actor"))

    @admin.action(description=_("Let the trade carry on"), permissions=["act"])
    def resume(self, request: HttpRequest, queryset: QuerySet[Trade]) -> None:
        for trade in queryset:
            progress.resume(trade=trade, note="", now=timezone.now())

    @admin.action(description=_("Close: both parcels arrived"), permissions=["act"])
    def complete(self, request: HttpRequest, queryset: QuerySet[Trade]) -> None:
        self._resolve(queryset, Fate.ARRIVED)

    @admin.action(description=_("Close: both members keep their items"), permissions=["act"])
    def cancel(self, request: HttpRequest, queryset: QuerySet[Trade]) -> None:
        self._resolve(queryset, Fate.KEPT)

    def _resolve(self, trades: QuerySet[Trade], fate: Fate) -> None:
        for trade in trades:
            fates = dict.fromkeys(trade.legs.values_list("giver", flat=True), fate)
            progress.resolve(trade=trade, fates=fates, note="", now=timezone.now())

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        trade = self.get_object(request, object_id)
        if not (trade and trade.state in Trade.RESERVING and self.has_act_permission(request)):
            return super().change_view(request, object_id, form_url, extra_context)
        parcels, form = frozen_parcels(trade), forms.Form(request.POST or None)
        for parcel in parcels:
            contents = ", ".join(f"{line.quantity} × {line.name}" for line in parcel.lines)
            form.fields[f"from_{parcel.giver.pk}"] = forms.ChoiceField(
                label=f"{parcel.giver} → {parcel.receiver} ({contents})", choices=[("", "—"), *Fate.choices]
            )
        form.fields["note"] = forms.CharField(label=_("Note to both members"), max_length=2000, required=False)
        if form.is_valid():
            fates = {parcel.giver.pk: Fate(form.cleaned_data[f"from_{parcel.giver.pk}"]) for parcel in parcels}
            progress.resolve(trade=trade, fates=fates, note=form.cleaned_data["note"], now=timezone.now())
            self.log_change(request, trade, "Closed")
            return redirect(request.path)
        context = {"title": str(trade), "form": form, "timeline": self.timeline(trade)}
        return render(request, "admin/resolve.html", self.admin_site.each_context(request) | context)
