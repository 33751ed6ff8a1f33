"""Exhaustive search, the oracle for the tests. It shares no code with the searches that it checks."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from fractions import Fraction


def subset_totals(values: Iterable[int]) -> list[int]:
    """The total of every non-empty subset, in rising order."""
    totals = {0}
    for value in values:
        totals |= {total + value for total in totals}
    return sorted(totals)[1:]


def exhaustive_search(gets: Iterable[int], gives: Iterable[int], beta: Fraction) -> tuple[int, int] | None:
    """The totals of the best eligible exchange. Takes time exponential in the number of copies."""
    got = subset_totals(gets)
    given = subset_totals(gives)
    while got and given:
        if beta * got[-1] > given[-1]:
            got.pop()
        elif beta * given[-1] > got[-1]:
            given.pop()
        else:
            return got[-1], given[-1]
    return None


def exhaustive_ring(parcels: Iterable[Iterable[int]], beta: Fraction) -> tuple[int, ...] | None:
    """The totals of the best eligible ring, found by trying every total as the cheapest parcel's."""
    choices = [subset_totals(values) for values in parcels]
    for cheapest in sorted(set().union(*choices), reverse=True):
        fitting = [totals[bisect_left(totals, cheapest) : bisect_right(totals, cheapest // beta)] for totals in choices]
        if all(fitting):
            return tuple(totals[-1] for totals in fitting)
    return None
