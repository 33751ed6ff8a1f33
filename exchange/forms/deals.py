import re
from typing import Any
from urllib.parse import parse_qsl, urlencode

from django import forms
from django.utils.translation import gettext_lazy as _

from exchange.forms.trades import ReasonForm, SieveForm
from exchange.matching.deals import Bundle
from exchange.models import Item
from exchange.services.deals.editing import Choices, Sweep, Wish

_ROW = re.compile(r"(wish|most)-([0-9]{1,18})")
_PART = re.compile(r"([0-9]{1,18})\*([1-9][0-9]{0,3})")


class BundleField(forms.Field):
    """Items and quantities written as "12*1,40*3"."""

    def to_python(self, value: Any) -> Bundle:
        parts = [_PART.fullmatch(part) for part in value.split(",")] if value else []
        quantities = {int(part[1]): int(part[2]) for part in parts if part}
        if len(quantities) != len(parts):
            raise forms.ValidationError(_("These terms could not be read."))
        return tuple(sorted(quantities.items()))


class ItemIdsField(forms.Field):
    widget = forms.MultipleHiddenInput

    def to_python(self, value: Any) -> frozenset[int]:
        return frozenset(int(text) for text in value or () if re.fullmatch("[0-9]{1,18}", text))


class AcceptForm(forms.Form):
    seen = forms.CharField(max_length=32)
    after = forms.IntegerField(required=False)

    def clean_after(self) -> int:
        return self.cleaned_data["after"] or 0


class ProposalForm(AcceptForm):
    gets = BundleField()
    gives = BundleField()
    replaces = forms.IntegerField(required=False)


class DeclineForm(ReasonForm):
    deal = forms.RegexField("^[0-9a-f]{32}$")


class RefusalForm(forms.Form):
    """With no item, the partner is blocked."""

    item = forms.ModelChoiceField(Item.objects.all(), required=False)


class TailoringForm(forms.Form):
    """Each row of the editor also posts `wish-<item>` and `most-<item>`. `said` has those of the rows out of sight."""

    keep = BundleField(required=False)
    even = forms.BooleanField(required=False)
    gave = BundleField(required=False)
    made_from = forms.CharField(required=False)
    said = forms.CharField(required=False)
    sweep = forms.RegexField("^(gets|gives)-(must|may|drop)$", required=False)

    @property
    def choices(self) -> Choices:
        data = self.cleaned_data
        most = {}
        wishes = {}
        for name, text in [*parse_qsl(data["said"]), *self.data.items()]:
            if row := _ROW.fullmatch(name):
                item = int(row[2])
                if row[1] == "wish" and text in list(Wish):
                    wishes[item] = Wish(text)
                elif row[1] == "most" and re.fullmatch("[0-9]{1,4}", text):
                    most[item] = int(text)
        side, _dash, wish = data["sweep"].partition("-")
        sweep = Sweep(side, Wish(wish), SieveForm(self.data).sieve) if side else None
        return Choices(wishes, most, data["keep"], data["even"], data["gave"], data["made_from"], sweep)

    @staticmethod
    def as_said(choices: Choices) -> str:
        wishes = {f"wish-{item}": wish.value for item, wish in choices.wishes.items()}
        return urlencode(wishes | {f"most-{item}": copies for item, copies in choices.most.items()})
