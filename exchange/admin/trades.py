from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from exchange.admin.base import ReadOnlyAdmin
from exchange.models import Trade
from exchange.models.trades import MAX_MESSAGE_LENGTH
from exchange.services.trades import progress
from exchange.services.trades.stock import Fate
from exchange.services.trades.terms import Parcel, frozen_parcels


class ResolutionForm(forms.Form):
    """A field for each parcel, named by its giver's id."""

    def __init__(self, *args: Any, parcels: list[Parcel], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for parcel in parcels:
            self.fields[str(parcel.giver.pk)] = forms.ChoiceField(
                label=_("The parcel from %s") % parcel.giver, choices=[("", "—"), *Fate.choices]
            )
        self.fields["note"] = forms.CharField(
            label=_("Note to both members"), required=False, max_length=MAX_MESSAGE_LENGTH
        )

    @property
    def fates(self) -> dict[int, Fate]:
        return {int(name): Fate(value) for name, value in self.cleaned_data.items() if name != "note"}


@admin.register(Trade)
class TradeAdmin(ReadOnlyAdmin):
    list_display = ["__str__", "between", "state", "created_at", "updated_at"]
    list_filter = ["state"]
    search_fields = ["=id", "members__key", "legs__lines__name"]

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).prefetch_related("members")

    @admin.display(description=_("members"))
    def between(self, trade: Trade) -> str:
        return " ⇄ ".join(map(str, trade.members.all()))

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        """The trade's terms and timeline and, while it holds copies, the form that ends it."""
        may_act = self.has_act_permission(request)
        if not (may_act if request.POST else self.has_view_permission(request)):
            raise PermissionDenied
        trade = get_object_or_404(Trade, pk=object_id if object_id.isdecimal() else None)
        parcels = frozen_parcels(trade)
        form = ResolutionForm(request.POST or None, parcels=parcels)
        if form.is_valid() and "resume" not in request.POST:
            progress.resolve(trade=trade, fates=form.fates, note=form.cleaned_data["note"], now=timezone.now())
        elif "resume" in request.POST and "note" in form.cleaned_data:
            progress.resume(trade=trade, note=form.cleaned_data["note"], now=timezone.now())
        else:
            context = {"title": str(trade), "trade": trade, "parcels": parcels}
            decision = {"form": form if may_act and trade.state in Trade.RESERVING else None}
            return render(request, "admin/trade.html", self.admin_site.each_context(request) | context | decision)
        self.log_change(request, trade, trade.get_state_display())
        return redirect(request.path)
