from django import forms
from django.utils.translation import gettext_lazy as _

from exchange import limits


class EntryForm(forms.Form):
    quantity = forms.IntegerField(label=_("Quantity"), min_value=0, max_value=limits.MAX_QUANTITY)
    condition = forms.CharField(label=_("Condition"), required=False, max_length=limits.MAX_CONDITION_LENGTH)
    language = forms.CharField(label=_("Language"), required=False, max_length=limits.MAX_LANGUAGE_LENGTH)
    note = forms.CharField(label=_("Note"), required=False, max_length=limits.MAX_NOTE_LENGTH)
