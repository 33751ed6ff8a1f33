from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from exchange.forms.money import MoneyField
from exchange.forms.shown import RemembersShown
from exchange.importing.grades import LANGUAGES
from exchange.models.members import Member, WorstGrade


class LanguagesField(forms.TypedMultipleChoiceField):
    """Languages to tick. Its value is their bits, None if nothing is ticked, and 0 if "Any language" is."""

    def __init__(self, *, with_any: bool = False, **kwargs: Any) -> None:
        choices = [(0, _("Any language"))] * with_any + [(bit, name) for name, bit in LANGUAGES.items()]
        widget = forms.CheckboxSelectMultiple(attrs={"class": "ticks"})
        super().__init__(choices=choices, coerce=int, required=False, widget=widget, **kwargs)

    def prepare_value(self, value: Any) -> Any:
        return ([bit for bit in LANGUAGES.values() if value & bit] or [0]) if isinstance(value, int) else value

    def has_changed(self, initial: Any, data: Any) -> bool:
        return super().has_changed(self.prepare_value(initial), data)

    def clean(self, value: Any) -> int | None:
        bits = set(super().clean(value))
        return min(bits) and sum(bits) if bits else None


class StandardsForm(RemembersShown, forms.Form):
    """The standards that a member sets for all of their wishes."""

    languages = LanguagesField(label=_("Languages that I will take"), help_text=_("Tick none to take any."))
    worst_grade = forms.TypedChoiceField(label=_("Condition"), choices=WorstGrade.choices, coerce=int)
    cheapest_item = MoneyField(
        label=_("Cheapest item worth getting"),
        required=False,
        help_text=_("This keeps heaps of near-worthless items out of your offers."),
    )

    def __init__(self, *args: Any, member: Member, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial = {name: getattr(member, name) for name in self.fields}

    def clean_languages(self) -> int:
        return self.cleaned_data["languages"] or 0

    def clean_cheapest_item(self) -> int:
        return self.cleaned_data["cheapest_item"] or 0


class WishStandardsForm(RemembersShown, forms.Form):
    languages = LanguagesField(label=_("Languages"), with_any=True, help_text=_("Tick none to go by your settings."))
    worst_grade = forms.TypedChoiceField(
        label=_("Condition"),
        choices=[("", _("As in my settings")), *WorstGrade.choices],
        coerce=int,
        empty_value=None,
        required=False,
    )
    up_to = MoneyField(
        label=_("The most that an edition may be worth"), required=False, help_text=_("Leave it blank for no limit.")
    )

    def clean_up_to(self) -> int | None:
        return self.cleaned_data["up_to"] or None
