"""Decides whether a deal is much the same as one that was declined."""

from fractions import Fraction

from exchange.matching.deals import Bundle, copies_by_item, worth_of

Declined = Bundle
"""The copies of all of a declined deal's parcels, at what they were worth then."""

MUCH_THE_SAME = Fraction(9, 10)


def much_the_same(one: Declined, other: Declined) -> bool:
    """Whether the items that two deals share make up nine tenths of the worth of each."""
    return _mostly_in(one, other) and _mostly_in(other, one)


def _mostly_in(lots: Declined, others: Declined) -> bool:
    theirs = copies_by_item(others)
    shared = 0
    for item, worth, quantity in reversed(lots):  # of each item, the best copies first
        alike = min(quantity, theirs[item])
        theirs[item] -= alike
        shared += worth * alike
    return shared >= MUCH_THE_SAME * worth_of(lots) > 0
