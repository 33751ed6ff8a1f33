import re
from typing import Any
from urllib.parse import parse_qsl, urlencode

from django import forms
from django.utils.translation import gettext_lazy as _

from exchange.forms.trades import LineFilterForm, ReasonForm
from exchange.matching.deals import Bundle, bundle_of
from exchange.models import Item
from exchange.services.deals.editing import BulkChoice, Choices, Preference

_ROW = re.compile(r"(wish|most)-([0-9]{1,18})")
_PART = re.compile(r"([0-9]{1,18})@([1-9][0-9]{0,9})\*([1-9][0-9]{0,3})")


class BundleField(forms.Field):
    """Lots, each written as item@worth*quantity, with commas between."""

    def to_python(self, value: Any) -> Bundle:
        parts = [_PART.fullmatch(part) for part in value.split(",")] if value else []
        bundle = bundle_of((int(part[1]), int(part[2]), int(part[3])) for part in parts if part)
        if len(bundle) != len(parts):
            raise forms.ValidationError(_("These terms could not be read."))
        return bundle


class AcceptForm(forms.Form):
    """What an Accept button posts: the digest of the terms on screen, and when the member last agreed a trade."""

    seen = forms.CharField(max_length=32)
    after = forms.IntegerField()


class ProposalForm(AcceptForm):
    gets = BundleField()
    gives = BundleField()
    replaces = forms.IntegerField(required=False)


class DeclineForm(ReasonForm):
    deal = forms.RegexField("^[0-9a-f]{32}$")


class RefusalForm(forms.Form):
    """Rules out an item with a partner or, with no item, blocks them."""

    item = forms.ModelChoiceField(Item.objects.all(), required=False)


class TailoringForm(forms.Form):
    """The editor's choices.

    Each row on screen also posts `wish-<item>` and `most-<item>`, and `said` carries those of the other rows.
    """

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
        preferences = {}
        for name, text in [*parse_qsl(data["said"]), *self.data.items()]:
            if row := _ROW.fullmatch(name):
                item = int(row[2])
                if row[1] == "wish" and text in list(Preference):
                    preferences[item] = Preference(text)
                elif row[1] == "most" and re.fullmatch("[0-9]{1,4}", text):
                    most[item] = int(text)
        side, _dash, preference = data["sweep"].partition("-")
        bulk = BulkChoice(side, Preference(preference), LineFilterForm(self.data).line_filter) if side else None
        return Choices(
            preferences=preferences,
            most=most,
            bulk=bulk,
            even=data["even"],
            shown_gets=data["keep"],
            shown_gives=data["gave"],
            made_from=data["made_from"],
        )

    @staticmethod
    def as_said(choices: Choices) -> str:
        """The choices as the value of the field `said`."""
        preferences = {f"wish-{item}": preference.value for item, preference in choices.preferences.items()}
        return urlencode(preferences | {f"most-{item}": copies for item, copies in choices.most.items()})
