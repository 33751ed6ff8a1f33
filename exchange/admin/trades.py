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
from exchange.models.trades import MAX_MESSAGE_LENGTH, Fate
from exchange.services.trades import problems
from exchange.services.trades.rules import DUTIES, Duty
from exchange.services.trades.terms import Parcel, frozen_parcels


class NoteForm(forms.Form):
    note = forms.CharField(
        label=_("Note to the members"),
        required=False,
        max_length=MAX_MESSAGE_LENGTH,
        widget=forms.Textarea(attrs={"rows": 3}),
    )

    def clean_note(self) -> str:
        note: str = self.cleaned_data["note"]
        if "write" in self.data and not note:
            raise forms.ValidationError(_("Write the note that you want to send."))
        return note


class ResolutionForm(NoteForm):
    """A field for each parcel, named by its giver's id. Only a ruling needs them."""

    def __init__(self, *args: Any, parcels: list[Parcel], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.parcels = parcels
        for parcel in parcels:
            self.fields[str(parcel.giver.pk)] = forms.ChoiceField(
                label=_("What became of it?"),
                choices=Fate.choices,
                initial=parcel.leg and parcel.leg.fate,
                required=_duty_in(self.data) == Duty.RESOLVE,
                widget=forms.RadioSelect,
            )

    @property
    def fates(self) -> dict[int, Fate]:
        return {parcel.giver.pk: Fate(self.cleaned_data[str(parcel.giver.pk)]) for parcel in self.parcels}


@admin.register(Trade)
class TradeAdmin(ReadOnlyAdmin):
    list_display = ["__str__", "between", "state", "created_at", "updated_at"]
    list_filter = ["state"]
    search_fields = ["=id", "members__key", "legs__lines__name"]

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).prefetch_related("members")

    @admin.display(description=_("members"))
    def between(self, trade: Trade) -> str:
        return (" → " if trade.is_ring else " ⇄ ").join(map(str, trade.members.all()))

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        """The trade's parcels and timeline and, while it is unfinished, what an admin can do about it."""
        may_act = self.has_act_permission(request)
        posted = request.method == "POST"
        if not (may_act if posted else self.has_view_permission(request)):
            raise PermissionDenied
        trade = get_object_or_404(Trade, pk=object_id if object_id.isdecimal() and len(object_id) < 19 else None)
        parcels = frozen_parcels(trade)
        form = ResolutionForm(request.POST if posted else None, parcels=parcels)
        if form.is_valid():
            self._carry_out(request, trade, form)
            return redirect(request.path)
        context = {
            "title": str(trade),
            "opts": self.opts,
            "trade": trade,
            "parcels": [(parcel, form[str(parcel.giver.pk)]) for parcel in parcels],
            "events": trade.events.select_related("actor"),
            "form": form,
            "duties": {duty for duty, states in DUTIES.items() if may_act and trade.state in states},
        }
        return render(request, "admin/trade.html", self.admin_site.each_context(request) | context)

    def _carry_out(self, request: HttpRequest, trade: Trade, form: ResolutionForm) -> None:
        duty = _duty_in(request.POST)
        note = form.cleaned_data["note"]
        now = timezone.now()
        if duty == Duty.WRITE:
            problems.write_to_members(trade=trade, text=note, now=now)
        elif duty == Duty.RESUME:
            problems.resume(trade=trade, note=note, now=now)
        else:
            problems.resolve(trade=trade, fates=form.fates, note=note, now=now)
        self.log_change(request, trade, f"{duty}: {trade.get_state_display()}")
        self.message_user(request, _("The members have been told."))


def _duty_in(data: Any) -> Duty:
    """Which button was pressed."""
    return next((duty for duty in (Duty.WRITE, Duty.RESUME) if duty in data), Duty.RESOLVE)
