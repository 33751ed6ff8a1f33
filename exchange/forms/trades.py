import re
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from exchange import limits
from exchange.forms.conditions import ConditionField
from exchange.forms.money import MoneyField
from exchange.importing.grades import GRADES
from exchange.models.offers import MAX_REASON_LENGTH
from exchange.models.trades import MAX_COMMENT_LENGTH, MAX_MESSAGE_LENGTH, MAX_TRACKING_LENGTH
from exchange.services.trades.packing import Count
from exchange.services.trades.sorting import LineFilter, Order

_LINE = re.compile("(?:seen-)?line-(-?[0-9]{1,18})")


class ConsentForm(forms.Form):
    seen = forms.CharField(max_length=32)
    knowingly = forms.BooleanField(required=False)  # that the swap is uneven


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), required=False, max_length=MAX_REASON_LENGTH)


class TextForm(forms.Form):
    text = forms.CharField(label=_("Message"), max_length=MAX_MESSAGE_LENGTH)


class SentForm(forms.Form):
    tracking = forms.CharField(label=_("Tracking note"), required=False, max_length=MAX_TRACKING_LENGTH)


class RatingForm(forms.Form):
    stars = forms.IntegerField(label=_("Rating"), min_value=1, max_value=5)
    comment = forms.CharField(label=_("Comment"), required=False, max_length=MAX_COMMENT_LENGTH)


class AddressForm(forms.Form):
    contact = forms.CharField(label=_("Address"), required=False, max_length=500)
    in_person = forms.BooleanField(required=False)

    def clean(self) -> None:
        if not (self.errors or self.cleaned_data["contact"] or self.cleaned_data["in_person"]):
            raise forms.ValidationError(_("Type your address, or say that you swap in person."))


class LineFilterForm(forms.Form):
    find = forms.CharField(label=_("Find"), required=False, widget=forms.SearchInput)
    up_to = MoneyField(label=_("Worth at most"), required=False)
    sort = forms.ChoiceField(label=_("Sort by"), choices=Order.choices, required=False)

    @property
    def line_filter(self) -> LineFilter:
        """The filter that was typed. A value that makes no sense, such as half a number, is ignored."""
        self.full_clean()
        return LineFilter(**{name: value for name in LineFilter._fields if (value := self.cleaned_data.get(name))})


class DefectForm(forms.Form):
    not_found = forms.IntegerField(label=_("Copies that I cannot find"), min_value=0, max_value=limits.MAX_QUANTITY)
    worse = forms.IntegerField(label=_("Copies in another condition"), min_value=0, max_value=limits.MAX_QUANTITY)

    def __init__(self, data: QueryDict | None, *, initial: dict[str, Any]) -> None:
        super().__init__(data, initial=initial)
        label, blank = _("The condition of those"), gettext("Choose…")
        self.fields["condition"] = ConditionField(stored=initial["condition"], label=label, blank=blank)


class GradeForm(forms.Form):
    line = forms.IntegerField()
    grade = forms.TypedChoiceField(choices=GRADES.items, coerce=int)


class AnswerForm(forms.Form):
    amendment = forms.IntegerField(min_value=1, max_value=2**63 - 1)
    accept = forms.BooleanField(required=False)


class PartReceiptForm(forms.Form):
    report = forms.BooleanField(required=False)
    text = forms.CharField(label=_("Message"), required=False, max_length=MAX_MESSAGE_LENGTH)


class TicksForm(forms.Form):
    """A page of a checklist. Each line posts `line-<id>`, a tick or a number of copies, and what it showed.

    It gives the lines that have changed, by id: as `counts`, and as plain `ticks`.
    """

    every = forms.BooleanField(required=False)

    def __init__(self, data: QueryDict) -> None:
        super().__init__(data)
        self._posted = data

    def clean(self) -> dict[str, Any]:
        counts = {}
        for line in {int(match[1]) for match in map(_LINE.fullmatch, self._posted) if match}:
            copies = 1 if self.cleaned_data["every"] else _copies(self._posted.get(f"line-{line}", ""))
            seen = set(map(_copies, self._posted.getlist(f"seen-line-{line}")))
            if seen != {copies}:
                counts[line] = Count(copies, seen)
        return {"counts": counts, "ticks": {line: count.copies for line, count in counts.items()}}


def _copies(text: str) -> int:
    if not re.fullmatch("[0-9]{0,4}", text):
        raise forms.ValidationError(_("Give a whole number of copies."))
    return int(text or 0)
