"""Amounts are integers in hundredths. These turn them into text."""

from decimal import Decimal
from functools import lru_cache

from babel import Locale, UnknownLocaleError
from babel.numbers import format_currency
from django.utils.translation import to_locale


def major(amount: int) -> Decimal:
    """The amount as files and forms show it, such as 12.50."""
    return Decimal(amount).scaleb(-2)


@lru_cache(maxsize=20_000)
def display(amount: int, currency: str, language: str) -> str:
    try:
        locale = Locale.parse(to_locale(language))
    except (UnknownLocaleError, ValueError):
        locale = Locale("en")
    return format_currency(major(amount), currency, locale=locale, decimal_quantization=amount % 100 == 0)
