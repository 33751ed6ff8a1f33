"""Reshaping the best deal between two members."""

from collections.abc import Set

from exchange.matching.deals import Bundle, copies_by_item, even_up, is_part_of, worth_of
from exchange.matching.overlap import Overlap
from exchange.matching.rules import Rules


def tailor(
    overlap: Overlap, rules: Rules, *, must_have: Set[int], keep: Bundle, even: bool
) -> tuple[Bundle, Bundle] | None:
    """Find what to get and give, including the must-haves. Returns None if no such swap is fair.

    With `even`, what is got stays (as `keep`, if that is still possible) and what is given comes as close as it can.
    """
    best = overlap.best(rules, must_have=frozenset(must_have))
    if best is None or not even:
        return best and (best.gets, best.gives)
    must_get = must_have & copies_by_item(overlap.gets).keys()
    gets = keep if keep and is_part_of(keep, overlap.gets) and must_get <= copies_by_item(keep).keys() else best.gets
    gives = _nearest(overlap, rules, gets, must_have)
    return (gets, gives) if gives else (best.gets, best.gives)


def even_version(
    overlap: Overlap, rules: Rules, gets: Bundle, gives: Bundle, *, must_have: Set[int] = frozenset()
) -> tuple[Bundle, Bundle] | None:
    """A more even swap, which gives something else or, failing that, gets less. None if neither helps."""
    if nearer := _nearer(overlap, rules, gets, gives, must_have):
        return gets, nearer
    if worth_of(gets) > worth_of(gives):
        from_their_side = overlap._replace(gets=overlap.gives, gives=overlap.gets)
        if nearer := _nearer(from_their_side, rules, gives, gets, must_have):
            return nearer, gives
    return None


def _nearer(overlap: Overlap, rules: Rules, gets: Bundle, gives: Bundle, must_have: Set[int]) -> Bundle | None:
    """Something else to give that is nearer in value to `gets`, or None if nothing is."""
    got = worth_of(gets)
    gap = abs(worth_of(gives) - got)
    nearest = _nearest(overlap, rules, gets, must_have) if gap else None
    return nearest if nearest and abs(worth_of(nearest) - got) < gap else None


def _nearest(overlap: Overlap, rules: Rules, gets: Bundle, must_have: Set[int]) -> Bundle | None:
    got = worth_of(gets)
    gives = even_up(got, overlap.gives, rules, must_have=frozenset(must_have))
    return gives if gives and min(got, worth_of(gives)) >= overlap.smallest else None
