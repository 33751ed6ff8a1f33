from django import forms
from django.utils.translation import gettext_lazy as _

from exchange import limits
from exchange.forms.shown import RemembersShown


class CarryingForm(forms.Form):
    most_copies = forms.IntegerField(
        label=_("The most copies that I can carry"),
        help_text=_("There, and home again. Leave it blank for no limit."),
        required=False,
        min_value=1,
        max_value=limits.MAX_ENTRIES,
        widget=forms.NumberInput(attrs={"class": "short"}),
    )


class JoinForm(CarryingForm):
    agree = forms.BooleanField(label=_("I agree to that"))

    field_order = ["agree"]


class HandBackForm(forms.Form):
    copies = forms.IntegerField(
        label=_("Copies that I do not have"),
        min_value=0,
        max_value=limits.MAX_QUANTITY,
        widget=forms.NumberInput(attrs={"class": "short"}),
    )


class CorrectionForm(RemembersShown, forms.Form):
    """What became of a line, as an organiser or a helper says."""

    handed_back = forms.IntegerField(label=_("Copies that the giver still has"), min_value=0)
    lost = forms.IntegerField(label=_("Copies that are lost"), min_value=0, help_text=_("Neither member has them."))
