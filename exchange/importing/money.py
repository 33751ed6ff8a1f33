"""Reads amounts of money as they are written around the world, and the currencies they are in."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from babel.numbers import list_currencies

from exchange.importing.report import excerpt
from exchange.importing.rows import ReadError
from exchange.importing.text import EXPONENT, without_exponent
from exchange.limits import MAX_VALUE

_ISO_CODES = frozenset(list_currencies())
_SYMBOLS = {
    symbol: frozenset(codes.split())
    for symbol, codes in {
        "$": "USD AUD CAD NZD SGD HKD TWD MXN ARS CLP COP UYU BRL DOP CUP BBD BSD BZD BMD FJD JMD NAD TTD XCD",
        "£": "GBP EGP GIP FKP SHP",
        "¥": "JPY CNY",
        "kr": "SEK NOK DKK ISK",
        "€": "EUR", "₹": "INR", "₩": "KRW", "₽": "RUB", "₺": "TRY", "₴": "UAH", "₪": "ILS", "₱": "PHP", "₫": "VND",
        "฿": "THB", "₦": "NGN", "円": "JPY", "元": "CNY TWD", "zł": "PLN", "kč": "CZK", "ft": "HUF", "fr": "CHF",
        "us$": "USD", "a$": "AUD", "au$": "AUD", "c$": "CAD", "ca$": "CAD", "nz$": "NZD", "r$": "BRL", "mx$": "MXN",
        "hk$": "HKD", "s$": "SGD", "nt$": "TWD",
    }.items()
}  # fmt: skip
_BLANK = {"", "-", "–", "—", "n/a"}
_AMOUNT = re.compile(r"([^\d.,]{0,5}|[A-Za-z]{2}\. ?)([.,]?\d(?:[\d.,'’ ]{0,30}\d)?)(?:[.,]-)?(\D{0,6})")
_WITH_DECIMAL_MARK = {
    mark: re.compile(
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}})"
        rf"(?:[{mark}](?P<fraction>\d+))?"
    )
    for mark, group in (".,", ",.")
}


class NumericCell(str):
    """The text of a workbook cell that holds a true number, so that its point is known to be a decimal point."""

    __slots__ = ()


class Money(NamedTuple):
    hundredths: int
    currency: str
    rounded: bool


def parse_money(text: str) -> int | None:
    """Return an amount such as "$1,234.50" or "12,5" in hundredths, or None for a blank.

    Raises ReadError, a ValueError, if it is not an amount, is too large, or is ambiguous like "1.234".
    """
    money = read_money(text)
    return money.hundredths if money else None


def read_money(text: str, decimal_mark: str = "") -> Money | None:
    """Like `parse_money`, with the currency. `decimal_mark` settles an amount that could be read two ways."""
    if text.strip().lower() in _BLANK:
        return None
    readings, currency = _readings(text)
    amounts = set(readings.values())
    if not amounts:
        raise ReadError(f'"{excerpt(text)}" is not an amount of money. Write it like 12.50, or leave it blank.')
    if len(amounts) > 1 and not decimal_mark:
        raise ReadError(
            f'"{excerpt(text)}" is ambiguous: the mark could separate thousands or decimals. '
            f"Write {max(amounts):.2f} or {min(amounts):.2f}."
        )
    exact = readings.get(decimal_mark, min(amounts)) * 100
    if exact > MAX_VALUE:
        raise ReadError(f'"{excerpt(text)}" is too large. The most is {MAX_VALUE // 100:,}.')
    hundredths = int(exact.to_integral_value(ROUND_HALF_UP))
    return Money(hundredths, currency, rounded=hundredths != exact)


def find_decimal_mark(texts: Iterable[str]) -> str:
    """Return the decimal mark that the amounts in a column agree on, or "" if they show neither or both."""
    readings = (_readings(text)[0] for text in {text for text in texts if not isinstance(text, NumericCell)})
    marks = {mark for reading in readings if len(reading) == 1 for mark in reading}
    return marks.pop() if len(marks) == 1 else ""


def currency_named(text: str) -> str:
    """Return `text` if it is an ISO code (put in capitals) or a currency symbol, otherwise ""."""
    text = text.strip().removesuffix(".")
    if text.upper() in _ISO_CODES:
        return text.upper()
    return text if text.lower() in _SYMBOLS else ""


def currency_conflicts(stated: str, site_currency: str) -> bool:
    """Say whether a file's currency cannot be the site's. "$" may be any dollar or peso, and "" may be anything."""
    return bool(stated and site_currency) and _meanings(stated).isdisjoint(_meanings(site_currency))


def _meanings(currency: str) -> frozenset[str]:
    return _SYMBOLS.get(currency.lower()) or frozenset([currency.upper()])


def _readings(text: str) -> tuple[dict[str, Decimal], str]:
    """Return the amount under each decimal mark that makes sense of it, and its currency."""
    if EXPONENT.fullmatch(text):
        text = NumericCell(without_exponent(text))
    found = _AMOUNT.fullmatch(unicodedata.normalize("NFKC", text).strip())
    if not found:
        return {}, ""
    units = [unit for unit in (found[1].strip(), found[3].strip()) if unit]
    if not all(map(currency_named, units)):
        return {}, ""
    currency = currency_named(units[-1]) if units else ""
    readings = {
        mark: Decimal(f"0{''.join(filter(str.isdigit, number['whole']))}.{number['fraction'] or 0}")
        for mark, pattern in _WITH_DECIMAL_MARK.items()
        if (number := pattern.fullmatch(found[2]))
    }
    # Nobody who puts one of these symbols first writes three decimals after a comma.
    if "." in readings and (isinstance(text, NumericCell) or ("," in text and found[1] in ("$", "£", "¥"))):
        return {".": readings["."]}, currency
    return readings, currency
