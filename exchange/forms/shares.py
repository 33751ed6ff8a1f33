"""A field for the share of an item's value that each grade is worth."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from exchange.importing.grades import GRADES
from exchange.matching.worth import BEST_GRADE, FULL_SHARE
from exchange.models import SiteSettings


class _SharesInput(forms.MultiWidget):
    template_name = "admin/parts/shares.html"

    def __init__(self) -> None:
        limits = {"min": 1, "max": FULL_SHARE}
        super().__init__([forms.NumberInput(limits | {"readonly": grade == BEST_GRADE}) for grade in GRADES])

    def decompress(self, value: Any) -> list[Any]:
        return [None] * len(GRADES)  # stored shares are a list already, so this is asked only of None

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        context = super().get_context(name, value, attrs)
        return context | {"boxes": zip(GRADES.values(), context["widget"]["subwidgets"], strict=True)}


class SharesField(forms.MultiValueField):
    """A percentage for each grade. Its value is None if every box is blank."""

    widget = _SharesInput

    def __init__(self) -> None:
        stored = SiteSettings._meta.get_field("shares")
        super().__init__(
            [forms.IntegerField(error_messages={"incomplete": _("Give a share for each grade.")}) for _grade in GRADES],
            require_all_fields=False,
            required=False,
            label=capfirst(stored.verbose_name),
            help_text=stored.help_text,
            validators=stored.validators,
        )

    def compress(self, data_list: Sequence[int]) -> list[int] | None:
        return list(data_list) or None
