from django import forms
from django.utils.translation import gettext_lazy as _

from exchange.models.offers import MAX_REASON_LENGTH
from exchange.models.trades import MAX_MESSAGE_LENGTH, MAX_TRACKING_LENGTH


class ConsentForm(forms.Form):
    seen = forms.CharField(max_length=32, required=False)


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), required=False, max_length=MAX_REASON_LENGTH)


class TextForm(forms.Form):
    text = forms.CharField(label=_("Message"), max_length=MAX_MESSAGE_LENGTH)


class SentForm(forms.Form):
    tracking = forms.CharField(label=_("Tracking note"), required=False, max_length=MAX_TRACKING_LENGTH)


class RatingForm(forms.Form):
    stars = forms.IntegerField(label=_("Rating"), min_value=1, max_value=5)
