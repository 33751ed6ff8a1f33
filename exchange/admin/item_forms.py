from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from exchange import limits
from exchange.forms.money import MoneyField
from exchange.forms.pictures import PictureField
from exchange.importing import parse_finish
from exchange.models import Item
from exchange.money import major
from exchange.services.items.hobbies import Hobbies


class PriceForm(forms.Form):
    price = forms.DecimalField(
        label=_("Value"), required=False, decimal_places=2, min_value=major(1), max_value=major(limits.MAX_VALUE)
    )

    def clean_price(self) -> int | None:
        price = self.cleaned_data["price"]
        return int(price * 100) if price else None


class BulkPriceForm(PriceForm):
    """One value for several items. A blank may be a slip, so it is asked about before it clears them."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.is_bound and not self.data.get("price", "").strip():
            self.fields["clear"] = forms.BooleanField(
                label=_("Yes, clear their values"),
                required=False,
                help_text=_("They are then left out of offers, and open proposals with them lapse."),
            )

    def clean_clear(self) -> None:
        if not self.cleaned_data["clear"]:
            raise forms.ValidationError(_("You gave no value. Give one, or tick the box to clear them."))


class ItemForm(PriceForm, forms.ModelForm[Item]):
    picture = PictureField(label=_("Picture"), required=False, help_text=_("A JPEG, PNG, WebP or GIF."))

    class Meta:
        help_texts = {
            "creator": _("The author, artist or designer."),
            "edition": _("Such as a set, printing or year. Editions of a title share its name, creator and category."),
            "code": _("What files call this item. Leave it blank to have one made."),
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["price"] = self.instance.value and major(self.instance.value)
        self.fields["price"].show_hidden_initial = True
        self.fields["price"].help_text = _("Of one copy. An item with no value can be listed, but not matched.")
        if isinstance(hobby := self.fields.get("hobby"), forms.ModelChoiceField):
            hobby.empty_label = Hobbies().choices[0][1]
        if "code" in self.fields:
            self.fields["code"].required = False

    def clean_code(self) -> str:
        return str(self.cleaned_data["code"] or self.instance.code)

    def clean_finish(self) -> str:
        return parse_finish(self.cleaned_data["finish"])


class ValueForm(forms.ModelForm[Item]):
    """One row of the list. It posts the value that it showed, so an untouched row cannot undo another's edit."""

    value = MoneyField(required=False, show_hidden_initial=True)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["value"].widget.attrs |= {"aria-label": _("Value of %s") % self.instance, "autocomplete": "off"}

    def clean_value(self) -> int | None:
        value: int | None = self.cleaned_data["value"]
        if not value and self["value"].data and self["value"].data.strip():
            raise forms.ValidationError(_("Give an amount above zero, or leave it blank."))
        return value
