"""Amounts are integers in hundredths. These turn them into text."""

from decimal import Decimal
from functools import cache, lru_cache

from babel import Locale, UnknownLocaleError
from babel.numbers import format_currency
from django.utils.translation import to_locale


def major(amount: int) -> Decimal:
    """The amount as files and forms show it, such as 12.50."""
    return Decimal(amount).scaleb(-2)


@lru_cache(maxsize=20_000)
def display(amount: int, currency: str, language: str) -> str:
    return format_currency(major(amount), currency, locale=_locale(language), decimal_quantization=amount % 100 == 0)


@cache
def _locale(language: str) -> Locale:
    try:
        return Locale.parse(to_locale(language))
    except (UnknownLocaleError, ValueError):
        return Locale("en")
