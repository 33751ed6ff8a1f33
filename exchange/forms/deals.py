import re
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from exchange.forms.trades import ReasonForm
from exchange.matching.deals import Bundle, bundle_of
from exchange.models import Item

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


class DeclineForm(ReasonForm):
    deal = forms.RegexField("^[0-9a-f]{32}$")


class RefusalForm(forms.Form):
    """Rules out an item with a partner or, with no item, blocks them."""

    item = forms.ModelChoiceField(Item.objects.all(), required=False)
