"""The exact search for a pair with few copies, as most have. Listing every bundle is then quicker than any table."""

from bisect import bisect_right
from collections.abc import Sequence

from exchange.matching.rules import Rules

FEW_COPIES = 6  # copies a side

PositionsAndTotal = tuple[tuple[int, ...], int]
"""A bundle, as positions in a list of values, and its total. Naming the fields would slow this search by a quarter."""

_BUNDLES = [
    tuple(position for position in range(FEW_COPIES) if number >> position & 1) for number in range(2**FEW_COPIES)
]


def best_of_few(
    gets: Sequence[int], gives: Sequence[int], rules: Rules
) -> tuple[PositionsAndTotal, PositionsAndTotal] | None:
    """The best eligible exchange, given one value for each copy, or None if there is none."""
    get_totals = _totals(gets)
    give_totals = _totals(gives)
    rising_gets = sorted(get_totals)
    rising_gives = sorted(give_totals)
    got = rising_gets[-1]
    given = rising_gives[-1]
    while got and given:
        if got > (most := rules.most_for(given)):
            got = rising_gets[bisect_right(rising_gets, most) - 1]
        elif given > (most := rules.most_for(got)):
            given = rising_gives[bisect_right(rising_gives, most) - 1]
        else:
            return (_BUNDLES[get_totals.index(got)], got), (_BUNDLES[give_totals.index(given)], given)
    return None


def _totals(values: Sequence[int]) -> list[int]:
    """The total of each bundle, in the order of `_BUNDLES`."""
    totals = [0]
    for value in values:
        for total in totals.copy():
            totals.append(total + value)
    return totals
