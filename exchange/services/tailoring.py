"""Reshaping the best deal between two members."""

from collections.abc import Set

from exchange.matching import Rules
from exchange.matching.deals import Bundle, even_up
from exchange.matching.overlap import Overlap


def tailor(
    overlap: Overlap, rules: Rules, *, dropped: Set[int], must_have: Set[int], keep: Bundle = (), even: bool = False
) -> tuple[Bundle, Bundle] | None:
    """What to get and give, without the dropped items and with the must-haves. None if nothing is eligible.

    With `even`, what is got stays (as `keep`, if that is still possible) and what is given comes as close as it can.
    """
    can_get, can_give = ([lot for lot in lots if lot[0] not in dropped] for lots in (overlap.gets, overlap.gives))
    narrowed = overlap._replace(gets=can_get, gives=can_give)
    fixed = frozenset(must_have)
    best = narrowed.best(rules, must_have=fixed)
    if best is None or not even:
        return best and (best.gets, best.gives)
    stock = {item: (value, quantity) for item, value, quantity in narrowed.gets}
    possible = all(quantity <= stock.get(item, (0, 0))[1] for item, quantity in keep)
    gets = keep if keep and possible and (fixed & stock.keys()) <= dict(keep).keys() else best.gets
    gives = even_up(sum(stock[item][0] * quantity for item, quantity in gets), narrowed.gives, rules, must_have=fixed)
    return (gets, gives) if gives else None
