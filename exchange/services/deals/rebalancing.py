"""Reshaping the best deal between two members."""

from collections.abc import Set

from exchange.matching.deals import Bundle, Lot, even_up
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
    stock = {item: quantity for item, _value, quantity in overlap.gets}
    possible = all(quantity <= stock.get(item, 0) for item, quantity in keep)
    gets = keep if keep and possible and (must_have & stock.keys()) <= dict(keep).keys() else best.gets
    gives = _nearest(overlap, rules, gets, must_have)
    return (gets, gives) if gives else (best.gets, best.gives)


def even_version(
    overlap: Overlap, rules: Rules, gets: Bundle, gives: Bundle, *, must_have: Set[int] = frozenset()
) -> tuple[Bundle, Bundle] | None:
    """A more even swap, which gives something else or, failing that, gets less. None if neither helps."""
    if nearer := _nearer(overlap, rules, gets, gives, must_have):
        return gets, nearer
    if worth(gets, overlap.gets) > worth(gives, overlap.gives):
        from_their_side = overlap._replace(gets=overlap.gives, gives=overlap.gets)
        if nearer := _nearer(from_their_side, rules, gives, gets, must_have):
            return nearer, gives
    return None


def worth(bundle: Bundle, lots: list[Lot]) -> int:
    values = {item: value for item, value, _quantity in lots}
    return sum(values.get(item, 0) * quantity for item, quantity in bundle)


def _nearer(overlap: Overlap, rules: Rules, gets: Bundle, gives: Bundle, must_have: Set[int]) -> Bundle | None:
    """Something else to give that is nearer in value to `gets`, or None if nothing is."""
    got = worth(gets, overlap.gets)
    gap = abs(worth(gives, overlap.gives) - got)
    nearest = _nearest(overlap, rules, gets, must_have) if gap else None
    return nearest if nearest and abs(worth(nearest, overlap.gives) - got) < gap else None


def _nearest(overlap: Overlap, rules: Rules, gets: Bundle, must_have: Set[int]) -> Bundle | None:
    got = worth(gets, overlap.gets)
    gives = even_up(got, overlap.gives, rules, must_have=frozenset(must_have))
    return gives if gives and min(got, worth(gives, overlap.gives)) >= overlap.smallest else None
