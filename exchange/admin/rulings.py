"""The form with which an admin answers a problem in a trade."""

from collections import Counter, defaultdict
from typing import Any, NamedTuple

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from exchange.models import Leg
from exchange.models.trades import MAX_MESSAGE_LENGTH, Fate, Fault, LineFate
from exchange.services.trades.rules import AdminAction
from exchange.services.trades.rulings import copies_in_doubt
from exchange.services.trades.sorting import LineFilter, Order
from exchange.services.trades.terms import Parcel

_OTHER_LINES = 3  # of each parcel, besides those in doubt
_MOST_DOUBTS = 30  # that get a field each. A parcel with more has one for all that are alike.
_EXCUSED = "excused"
_KEPT = [
    (Fate.KEPT.value, _("Not sent: the giver still has it. If another parcel went, this goes on their record")),
    (_EXCUSED, _("Returned or called off: the giver still has it, and is not at fault")),
]
_LINE_FATES = [(Fate.LOST, _("Lost")), (Fate.KEPT, _("Still with the giver")), (Fate.ARRIVED, _("Arrived"))]


class Doubt(NamedTuple):
    """A field, and the copies whose fate it decides."""

    field: forms.BoundField
    copies: list[LineFate]


class ParcelFields(NamedTuple):
    """The part of the form that is about one parcel."""

    parcel: Parcel
    fate: forms.BoundField
    doubts: list[Doubt]
    other_lines: list[list[forms.BoundField]]  # each with its line, copies and fate


class RulingForm(forms.Form):
    """A ruling: a field for each parcel, named by its giver's id, and some for its lines. A note needs none of them.

    The fields start from the last ruling or from what the members have confirmed, and never from a new blame.
    """

    seen = forms.IntegerField(required=False, min_value=0, max_value=2**63 - 1, widget=forms.HiddenInput)
    note = forms.CharField(
        label=_("Note to the members"),
        required=False,
        max_length=MAX_MESSAGE_LENGTH,
        widget=forms.Textarea(attrs={"rows": 3}),
    )

    def __init__(self, data: QueryDict | None, *, parcels: list[Parcel]) -> None:
        super().__init__(None if data is None else data.dict())
        self.parcels = [self._add_parcel(parcel, parcel.leg) for parcel in parcels if parcel.leg and parcel.lines]

    def clean_note(self) -> str:
        note: str = self.cleaned_data["note"]
        if "write" in self.data and not note:
            raise forms.ValidationError(_("Write the note that you want to send."))
        return note

    @property
    def fates(self) -> dict[int, Fate]:
        chosen = {each.parcel.giver.pk: self.cleaned_data[each.fate.name] for each in self.parcels}
        return {giver: Fate.KEPT if fate == _EXCUSED else Fate(fate) for giver, fate in chosen.items()}

    @property
    def excused(self) -> list[int]:
        return [each.parcel.giver.pk for each in self.parcels if self.cleaned_data[each.fate.name] == _EXCUSED]

    @property
    def lines(self) -> dict[int, Counter[Fate]]:
        """What is said of single lines, added up. A choice for many lines covers what the others leave."""
        data = self.cleaned_data
        ruled: dict[int, Counter[Fate]] = defaultdict(Counter)
        for each in self.parcels:
            for pk, copies, fate in ([data[field.name] for field in row] for row in each.other_lines):
                if pk:
                    ruled[pk][Fate(fate or Fate.LOST)] += copies or 1
            for doubt in each.doubts:
                for line, copies, _likely in doubt.copies if data[doubt.field.name] else ():
                    left = max(line.quantity - ruled[line.pk].total(), 0) if len(doubt.copies) > 1 else copies
                    ruled[line.pk][Fate(data[doubt.field.name])] += min(copies, left)
        return ruled

    def _add_parcel(self, parcel: Parcel, leg: Leg) -> ParcelFields:
        giver = parcel.giver
        fate = forms.ChoiceField(
            label=_("What became of the parcel from %s?") % giver,
            choices=[*Fate.choices[:2], *_KEPT],
            initial=_known_fate(leg),
            required=action_pressed(self.data) == AdminAction.RESOLVE,
            error_messages={"required": _("Say what became of the parcel from %s.") % giver},
            widget=forms.RadioSelect,
        )
        by_name = LineFilter(sort=Order.NAME).apply(parcel.lines)
        choices = [("", "—"), *((line.pk, f"{line.description} (× {line.quantity})") for line in by_name)]
        other_lines = [
            [
                self._add(
                    f"other-{row}", forms.TypedChoiceField(label=_("Line"), choices=choices, coerce=int, required=False)
                ),
                self._add(
                    f"copies-{row}", forms.IntegerField(label=_("Copies"), min_value=1, initial=1, required=False)
                ),
                self._add(f"fate-{row}", forms.ChoiceField(label=_("Fate"), choices=_LINE_FATES, required=False)),
            ]
            for row in (f"{giver.pk}-{number}" for number in range(min(_OTHER_LINES, parcel.copy_count)))
        ]
        return ParcelFields(parcel, self._add(str(giver.pk), fate), self._add_doubts(leg), other_lines)

    def _add_doubts(self, leg: Leg) -> list[Doubt]:
        in_doubt = copies_in_doubt(leg)
        by_name: dict[str, list[LineFate]] = defaultdict(list)
        for each in in_doubt:
            name = f"line-{each.line.pk}" if len(in_doubt) <= _MOST_DOUBTS else f"lines-{leg.pk}"
            is_taken = name in by_name and by_name[name][0].fate != each.fate
            by_name[f"{name}-{each.fate}" if is_taken else name].append(each)
        doubts = []
        for name, copies in by_name.items():
            first = copies[0]
            counts = {"copies": f"{sum(each.copies for each in copies):,}", "lines": f"{len(copies):,}"}
            many = _("%(copies)s copies in %(lines)s lines") % counts
            field = forms.ChoiceField(
                label=many if len(copies) > 1 else f"{first.copies} × {first.line.description}",
                choices=[("", _("As the rest of the parcel")), *_LINE_FATES],
                initial="" if first.fate == leg.fate else first.fate.value,
                required=False,
            )
            if self.is_bound:  # a doubt may have arisen since the page was opened
                self.data = {name: field.initial, **self.data}
            doubts.append(Doubt(self._add(name, field), copies))
        return doubts

    def _add(self, name: str, field: forms.Field) -> forms.BoundField:
        self.fields[name] = field
        return self[name]


def _known_fate(leg: Leg) -> str:
    """The choice that is already on record for the parcel, if one is."""
    if leg.fate != Fate.KEPT:
        return leg.fate or (Fate.ARRIVED if leg.received_at else "")
    fault = leg.trade.parties.get(member=leg.giver_id).fault
    return Fate.KEPT if fault == Fault.NOT_SENT else "" if fault else _EXCUSED


def action_pressed(data: Any) -> AdminAction:
    """Which button was pressed."""
    return next((action for action in (AdminAction.WRITE, AdminAction.RESUME) if action in data), AdminAction.RESOLVE)
