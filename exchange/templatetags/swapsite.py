"""Built into every template."""

from django import template
from django.utils.translation import get_language

from exchange.money import display

register = template.Library()


@register.filter
def money(amount: int, currency: str) -> str:
    """{{ item.value|money:club.currency }}"""
    return display(amount, currency, get_language() or "en")
