"""Tags for the rows that show spare copies. Use them with {% load copies %}."""

from functools import lru_cache

from django import template
from django.template.loader import render_to_string
from django.utils.safestring import SafeString
from django.utils.translation import get_language

from exchange.forms.conditions import ConditionField

register = template.Library()


@register.simple_tag
def condition_select(stored: str, blank: str) -> SafeString:
    """A `ConditionField` named "condition", with the `stored` words selected."""
    return _condition_select(stored, blank, get_language())


@lru_cache(maxsize=256)  # Django's widget renders two templates for each option, which takes 3 ms a row
def _condition_select(stored: str, blank: str, _language: str) -> SafeString:
    groups = [
        (value, label) if isinstance(label, list) else ("", [(value, label)])
        for value, label in ConditionField(stored=stored, blank=blank).widget.choices
    ]
    return render_to_string("components/condition_select.html", {"groups": groups, "stored": stored})
