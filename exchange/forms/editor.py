"""What the editor posts, for a proposal or at a table."""

import re
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from exchange.forms.conditions import ConditionField
from exchange.forms.deals import AcceptForm
from exchange.forms.trades import LineFilterForm, TicksForm
from exchange.models import Item
from exchange.models.trades import MAX_MESSAGE_LENGTH
from exchange.money import major
from exchange.services.deals.drafts import Choice, Choices, Edit, Sweep
from exchange.services.trades.sorting import LineFilter

_CHOICE = re.compile(r"([0-9]{1,18})\*([0-9]{1,4})(!?)")
_SWEEP = re.compile(r"(gets|gives)-(add|drop)\?(find=[^&]*&up_to=[^&]*)")
_MOST_ID = 2**63 - 1


class ChoicesField(forms.Field):
    """A draft's choices, each written as key*copies and then ! if it is fixed, with commas between."""

    def to_python(self, value: Any) -> Choices:
        parts = [_CHOICE.fullmatch(part) for part in value.split(",")] if value else []
        if not all(parts):
            raise forms.ValidationError(_("These terms could not be read."))
        return {int(part[1]): Choice(int(part[2]), fixed=bool(part[3])) for part in parts if part}

    @staticmethod
    def as_text(choices: Choices) -> str:
        return ",".join(f"{key}*{copies}{'!' * fixed}" for key, (copies, fixed) in choices.items())


class SweepField(forms.Field):
    """The value of a button for many rows, such as "gets-drop?find=drake".

    It holds the search that found the rows on screen, since the search box may have changed by the time it is sent.
    """

    def to_python(self, value: Any) -> Sweep | None:
        if not value:
            return None
        if not (parts := _SWEEP.fullmatch(value)):
            raise forms.ValidationError(_("These terms could not be read."))
        return Sweep(parts[1], parts[2] == "add", LineFilterForm(QueryDict(parts[3])).line_filter)

    @staticmethod
    def query(line_filter: LineFilter) -> str:
        return urlencode({"find": line_filter.find, "up_to": major(line_filter.up_to) if line_filter.up_to else ""})


class StartForm(forms.Form):
    """What the editor's address may say."""

    ask = forms.IntegerField(required=False, min_value=1, max_value=_MOST_ID)  # the id of the partner's spare
    even = forms.BooleanField(required=False)


class EditForm(TicksForm):
    """The rows that have changed, any button that was pressed and, except at a table, the choices until then."""

    choices = ChoicesField(required=False)
    even = forms.BooleanField(required=False)
    sweep = SweepField(required=False)
    drop = forms.IntegerField(required=False)  # a row's key

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        copies = super().clean()["ticks"] | ({data["drop"]: 0} if data.get("drop") else {})
        return {"choices": data.get("choices", {}), "edit": Edit(copies, data.get("sweep"), data["even"])}


class SideFilterForm(LineFilterForm):
    """The search of one side, and how many rows of its two lists the member has asked to see."""

    inside = forms.IntegerField(required=False, min_value=1)
    outside = forms.IntegerField(required=False, min_value=1)

    def __init__(self, data: QueryDict, *, side: str) -> None:
        super().__init__(data, prefix=side)


class UnlistedForm(forms.Form):
    item = forms.ModelChoiceField(Item.objects.all())
    condition = ConditionField()


class SendForm(AcceptForm):
    choices = ChoicesField(required=False)
    replaces = forms.IntegerField(required=False)
    knowingly = forms.BooleanField(required=False)
    message = forms.CharField(label=_("Message"), required=False, max_length=MAX_MESSAGE_LENGTH)


class TableConfirmationForm(forms.Form):
    seen = forms.CharField(max_length=32)
