"""The form with which an admin answers a problem in a trade."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from exchange.models import Leg, Member
from exchange.models.lines import ParcelLine
from exchange.models.trades import MAX_MESSAGE_LENGTH, Fate
from exchange.services.trades import problems
from exchange.services.trades.rules import AdminAction
from exchange.services.trades.sorting import LineFilter, Order
from exchange.services.trades.stock import LineFate
from exchange.services.trades.terms import Parcel

_OTHER_LINES = 3  # of each parcel, besides those in doubt
_EXCUSED = "excused"
_KEPT = [
    (Fate.KEPT.value, _("Not sent: the giver still has it. If another parcel went, this goes on their record")),
    (_EXCUSED, _("Returned or called off: the giver still has it, and is not at fault")),
]
_LINE_FATES = [(Fate.LOST, _("Lost")), (Fate.KEPT, _("Still with the giver")), (Fate.ARRIVED, _("Arrived"))]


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
    """A ruling: a field for each parcel, named by its giver's id, and some for its lines. A note needs none of them.

    The fields start from the last ruling or, without one, from what the members have confirmed.
    """

    def __init__(self, *args: Any, parcels: list[Parcel], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.parcels = parcels
        self._in_doubt: dict[Member, list[tuple[ParcelLine, LineFate]]] = {}
        for parcel in parcels:
            self.fields[str(parcel.giver.pk)] = forms.ChoiceField(
                label=_("What became of it?"),
                choices=[*Fate.choices[:2], *_KEPT],
                initial=parcel.leg and _likely_fate(parcel.leg),
                required=action_pressed(self.data) == AdminAction.RESOLVE,
                widget=forms.RadioSelect,
            )
            self._add_lines(parcel)

    @property
    def fates(self) -> dict[int, Fate]:
        chosen = {parcel.giver.pk: self.cleaned_data[str(parcel.giver.pk)] for parcel in self.parcels}
        return {giver: Fate.KEPT if fate == _EXCUSED else Fate(fate) for giver, fate in chosen.items()}

    @property
    def excused(self) -> list[int]:
        return [parcel.giver.pk for parcel in self.parcels if self.cleaned_data[str(parcel.giver.pk)] == _EXCUSED]

    @property
    def lines(self) -> dict[int, LineFate]:
        data = self.cleaned_data
        ruled = {}
        for parcel in self.parcels:
            for line, doubt in self._in_doubt[parcel.giver]:
                if fate := data[f"line-{line.pk}"]:
                    ruled[line.pk or 0] = LineFate(doubt.copies, Fate(fate))
            for line, copies, fate in ([data[field.name] for field in row] for row in self.other_lines(parcel)):
                if line:
                    ruled[line] = LineFate(copies or 1, Fate(fate or Fate.LOST))
        return ruled

    def lines_in_doubt(self, parcel: Parcel) -> list[forms.BoundField]:
        return [self[f"line-{line.pk}"] for line, _doubt in self._in_doubt[parcel.giver]]

    def other_lines(self, parcel: Parcel) -> list[list[forms.BoundField]]:
        rows = range(min(_OTHER_LINES, len(parcel.lines)))
        return [[self[f"{part}-{parcel.giver.pk}-{row}"] for part in ("other", "copies", "fate")] for row in rows]

    def _add_lines(self, parcel: Parcel) -> None:
        doubts = problems.lines_in_doubt(parcel)
        self._in_doubt[parcel.giver] = [(line, doubts[line.pk]) for line in parcel.lines if line.pk in doubts]
        for line, doubt in self._in_doubt[parcel.giver]:
            self.fields[f"line-{line.pk}"] = forms.ChoiceField(
                label=f"{doubt.copies} × {line.description}",
                choices=[("", _("As the rest of the parcel")), *_LINE_FATES],
                initial=doubt.fate,
                required=False,
            )
        by_name = LineFilter(sort=Order.NAME).apply(parcel.lines, lambda line: line)
        choices = [("", "—"), *((line.pk, f"{line.description} (× {line.quantity})") for line in by_name)]
        for row in (f"{parcel.giver.pk}-{number}" for number in range(_OTHER_LINES)):
            self.fields[f"other-{row}"] = forms.TypedChoiceField(
                label=_("Line"), choices=choices, coerce=int, required=False
            )
            self.fields[f"copies-{row}"] = forms.IntegerField(label=_("Copies"), min_value=1, initial=1, required=False)
            self.fields[f"fate-{row}"] = forms.ChoiceField(label=_("Fate"), choices=_LINE_FATES, required=False)


def _likely_fate(leg: Leg) -> str:
    if leg.fate or leg.received_at:
        return leg.fate or Fate.ARRIVED
    return "" if leg.sent_at else Fate.KEPT


def action_pressed(data: Any) -> AdminAction:
    """Which button was pressed."""
    return next((action for action in (AdminAction.WRITE, AdminAction.RESUME) if action in data), AdminAction.RESOLVE)
