from typing import Any

from django import forms
from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from exchange import limits
from exchange.forms.deals import ItemIdsField
from exchange.models import ListKind
from exchange.services.entries.queries import Selection, Show, Sort


class EntryForm(forms.Form):
    quantity = forms.IntegerField(label=_("Quantity"), min_value=0, max_value=limits.MAX_QUANTITY)
    condition = forms.CharField(label=_("Condition"), required=False, max_length=limits.MAX_CONDITION_LENGTH)
    language = forms.CharField(label=_("Language"), required=False, max_length=limits.MAX_LANGUAGE_LENGTH)
    note = forms.CharField(label=_("Note"), required=False, max_length=limits.MAX_NOTE_LENGTH)


class SelectionForm(forms.Form):
    find = forms.CharField(label=_("Find in this list"), required=False)
    show = forms.ChoiceField(label=_("Show"), choices=Show.choices, required=False)
    sort = forms.ChoiceField(label=_("Sort by"), choices=Sort.choices, required=False)

    @property
    def selection(self) -> Selection:
        """A value that makes no sense, as in a mistyped address, is passed over."""
        self.full_clean()
        return Selection(**{name: value for name, value in self.cleaned_data.items() if value})


class BulkAction(TextChoices):
    REMOVE = "remove", _("Remove them")
    QUANTITY = "quantity", _("Set the quantity")
    CONDITION = "condition", _("Set the condition")
    ANY_EDITION = "any_edition", _("Accept any edition")


class BulkForm(forms.Form):
    scope = forms.ChoiceField(label=_("Which"), choices=[("ticked", _("Those I tick")), ("all", _("All that match"))])
    action = forms.ChoiceField(label=_("What to do"))
    text = forms.CharField(label=_("New value"), required=False, max_length=limits.MAX_CONDITION_LENGTH)
    selected = ItemIdsField(required=False)

    def __init__(self, *args: Any, kind: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        unsuited = BulkAction.CONDITION if kind == ListKind.WISH else BulkAction.ANY_EDITION
        choices = [(action.value, action.label) for action in BulkAction if action != unsuited]
        self.fields["action"] = forms.ChoiceField(label=self.fields["action"].label, choices=choices)

    def clean(self) -> None:
        data = self.cleaned_data
        if data.get("scope") == "ticked" and not data.get("selected"):
            raise forms.ValidationError(_("Tick the items that you want to change."))
        if data.get("action") == BulkAction.QUANTITY:
            quantity = forms.IntegerField(min_value=1, max_value=limits.MAX_QUANTITY)
            try:
                data["quantity"] = quantity.clean(data.get("text"))
            except forms.ValidationError as error:
                self.add_error("text", error)
