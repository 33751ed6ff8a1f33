import re
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from exchange import limits
from exchange.forms.money import MoneyField
from exchange.models.offers import MAX_REASON_LENGTH
from exchange.models.trades import MAX_COMMENT_LENGTH, MAX_MESSAGE_LENGTH, MAX_TRACKING_LENGTH
from exchange.services.trades.sorting import LineFilter, Order


class ConsentForm(forms.Form):
    seen = forms.CharField(max_length=32)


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
        return LineFilter(**{name: value for name, value in self.cleaned_data.items() if value})


class DefectForm(forms.Form):
    not_found = forms.IntegerField(label=_("Copies that I cannot find"), min_value=0, max_value=limits.MAX_QUANTITY)
    worse = forms.IntegerField(label=_("Copies in another condition"), min_value=0, max_value=limits.MAX_QUANTITY)
    condition = forms.CharField(
        label=_("The condition of those"),
        required=False,
        max_length=limits.MAX_CONDITION_LENGTH,
        widget=forms.TextInput(attrs={"list": "conditions"}),
    )


class AnswerForm(forms.Form):
    amendment = forms.IntegerField(min_value=1, max_value=2**63 - 1)
    accept = forms.BooleanField(required=False)


class PartReceiptForm(forms.Form):
    report = forms.BooleanField(required=False)
    text = forms.CharField(label=_("Message"), required=False, max_length=MAX_MESSAGE_LENGTH)


class TicksForm(forms.Form):
    """A page of a checklist. Each of its `lines` may post `line-<id>`: a tick, or a number of copies.

    With a script, one line is posted at a time, as `only`. That leaves alone what another device has ticked meanwhile.
    """

    lines = forms.RegexField(r"^[0-9]{1,18}(,[0-9]{1,18})*$")
    only = forms.RegexField("^[0-9]{1,18}$", required=False)
    every = forms.BooleanField(required=False)

    def clean(self) -> dict[str, Any]:
        if self.errors:
            return {}
        data = self.cleaned_data
        lines = (data["only"] or data["lines"]).split(",")
        posted = {int(line): "1" if data["every"] else self.data.get(f"line-{line}") or "0" for line in lines}
        if not all(re.fullmatch("[0-9]{1,4}", text) for text in posted.values()):
            raise forms.ValidationError(_("Give a whole number of copies."))
        return {"counts": {line: int(text) for line, text in posted.items()}}
