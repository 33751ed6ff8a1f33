"""Tags for the rows that show spare copies. Use them with {% load copies %}."""

from functools import lru_cache

from django import template
from django.template.loader import render_to_string
from django.utils.safestring import SafeString
from django.utils.translation import get_language

from exchange.forms.conditions import ConditionField
from exchange.importing import plain_condition
from exchange.models import Entry
from exchange.templatetags.components import wear

register = template.Library()


@register.simple_tag
def remarks(entry: Entry, value: int | None, share: int, currency: str) -> str:
    """What the owner says of their copies, with a worn one's worth: "Played · $150.00, 75% of $200.00 · German"."""
    worth = wear(value, share, currency) if value else ""
    return " · ".join(filter(None, [plain_condition(entry.condition), worth, entry.language, entry.note]))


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
