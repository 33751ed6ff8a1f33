"""Decides whether a deal is much the same as one that was declined."""

from collections.abc import Iterable
from fractions import Fraction

from exchange.matching.deals import Bundle, Lot

Declined = tuple[Lot, ...]
"""The copies of all of a declined deal's parcels, at the values that they had then."""

MUCH_THE_SAME = Fraction(9, 10)


def valued_copies(bundles: Iterable[Bundle], stock: Iterable[Lot]) -> Declined:
    """List the copies in all these bundles, at the values that they have in `stock`."""
    values = {item: value for item, value, _ in stock}
    return tuple(sorted((item, values.get(item, 0), quantity) for bundle in bundles for item, quantity in bundle))


def much_the_same(one: Declined, other: Declined) -> bool:
    """Whether the copies that two deals share make up nine tenths of the value of each."""
    return _mostly_in(one, other) and _mostly_in(other, one)


def _mostly_in(lots: Declined, others: Declined) -> bool:
    theirs = {item: quantity for item, _, quantity in others}
    shared = sum(value * min(quantity, theirs.get(item, 0)) for item, value, quantity in lots)
    return shared >= MUCH_THE_SAME * sum(value * quantity for _, value, quantity in lots) > 0
