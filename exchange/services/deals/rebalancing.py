"""Making a swap between two members more even."""

from collections.abc import Set

from exchange.matching.deals import Bundle, Lot, bundle_of, copies_by_item, even_up, top_up, worth_of
from exchange.matching.overlap import Overlap
from exchange.matching.rules import Rules

_NEAR_ENOUGH = 50  # a gap of up to a fiftieth of the dearer side is not worth another copy


def evened(
    gets: Bundle, gives: Bundle, *, wished: Overlap, others: Overlap, fixed: Set[int], rules: Rules
) -> tuple[Bundle, Bundle]:
    """The swap made more even, if that can be done: from wishes first, and then from anything.

    `wished` holds the swap's own copies and the further ones that are wished for, and `others` the rest. The `fixed`
    items stay as they are. Adding to the lighter side is tried before choosing either side anew.
    """
    got, given = worth_of(gets), worth_of(gives)
    slack = max(got, given) // _NEAR_ENOUGH
    lighter, further, rest = (gets, wished.gets, others.gets) if got < given else (gives, wished.gives, others.gives)
    gap = abs(got - given)
    added = top_up(gap, _without(further, lighter), slack=slack, may_overshoot=False)
    gap -= worth_of(added)
    if not added or gap > slack:
        if better := even_version(wished, rules, gets, gives, must_have=fixed):
            return better
        added += top_up(max(gap, 0), rest, slack=slack, may_overshoot=True)
    topped_up = bundle_of(lighter + added)
    return (topped_up, gives) if got < given else (gets, topped_up)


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


def _without(lots: list[Lot], bundle: Bundle) -> list[Lot]:
    """The copies of the lots that are not in the bundle, where each item has one worth."""
    taken = copies_by_item(bundle)
    return [(item, worth, quantity - taken[item]) for item, worth, quantity in lots if quantity > taken[item]]
