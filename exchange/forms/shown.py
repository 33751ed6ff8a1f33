"""Forms that know what they showed, so that saving an old page undoes nobody's newer change."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from zlib import crc32

from django import forms
from django.db.models import Model, QuerySet
from django.utils.translation import gettext as _


class RemembersShown(forms.BaseForm):
    """Mix this into a form for stored values, and put `parts/shown.html` beside its fields.

    A field that was changed elsewhere keeps its new value. If it was changed here too, the form says so, once.
    """

    def shown(self) -> Iterator[tuple[str, str]]:
        """The name and value of a hidden input for each field, with a digest of what it first showed."""
        for bound in self._tracked():
            name = f"shown-{bound.html_name}"
            is_told = self.has_error(bound.name, "conflict")
            yield name, self.data[name] if name in self.data and not is_told else _digest(bound.initial)

    def _clean_form(self) -> None:
        for bound in self._tracked():
            name, stored = bound.name, _digest(bound.initial)
            shown = self.data.get(f"shown-{bound.html_name}", stored)
            if shown == stored or name not in self.cleaned_data:
                continue
            if _digest(self.cleaned_data[name]) == shown:
                field = bound.field
                is_row = isinstance(field, forms.ModelChoiceField)
                self.cleaned_data[name] = field.clean(field.prepare_value(bound.initial)) if is_row else bound.initial
                self.changed_data = [each for each in self.changed_data if each != name]
            elif _digest(self.cleaned_data[name]) != stored:
                message = _("This was changed elsewhere after you opened the page. Save again to use yours.")
                self.add_error(name, forms.ValidationError(message, code="conflict"))
        super()._clean_form()  # type: ignore[misc]

    def _tracked(self) -> list[forms.BoundField]:
        """The fields that hold stored values, but for any that post their own first value."""
        return [bound for bound in self if bound.name in self.initial and not bound.field.show_hidden_initial]


def _digest(value: object) -> str:
    return f"{crc32(_as_text(value).encode()):x}"


def _as_text(value: object) -> str:
    """A value in the same words, whether it comes from the database or back from the page."""
    match value:
        case None:
            return ""
        case Model():
            return str(value.pk)
        case list() | QuerySet():
            return ",".join(sorted(map(_as_text, value)))
        case datetime():
            return str(int(value.timestamp()))
        case Decimal():
            return str(value.normalize())
    return " ".join(str(value).split())
