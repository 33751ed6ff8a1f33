"""Finds deals in terms of items and their copies. The search beneath it knows only what each copy is worth."""

from collections import Counter
from collections.abc import Iterable, Sequence
from hashlib import blake2b
from typing import NamedTuple

from exchange.matching.balancing import Balance, balance, totals_of
from exchange.matching.few_copies import FEW_COPIES, best_of_few
from exchange.matching.rules import Rules
from exchange.matching.side import CountByValue, Pick, Side, WorkLimitError, tally

Lot = tuple[int, int, int]
"""(item, worth, quantity): copies of one item that are each worth the same. An item with worn copies can have several.

It is a plain tuple because a search makes thousands, and a named one takes four times as long to make.
"""

Bundle = tuple[Lot, ...]
"""The copies that go one way in a deal, as sorted lots."""

BASIS_POINTS = 10_000
_EXACT = Rules(1, 0)
_NEARLY_EXACT = Rules(0.99, 0.01)


class Deal(NamedTuple):
    """An eligible exchange from one member's point of view."""

    gets: Bundle
    gives: Bundle
    gets_value: int
    gives_value: int
    shortfall: int
    """Neither gain is further than this from the best, in basis points."""

    @property
    def smaller_value(self) -> int:
        return min(self.gets_value, self.gives_value)

    def flipped(self) -> "Deal":
        """The same deal from the partner's point of view."""
        return Deal(self.gives, self.gets, self.gives_value, self.gets_value, self.shortfall)


class RingDeal(NamedTuple):
    """An eligible ring of three from one member's point of view. The third parcel goes between the other two."""

    gets: Bundle
    gives: Bundle
    third: Bundle
    gets_value: int
    gives_value: int
    third_value: int
    shortfall: int
    """No parcel is further than this from the best for these three members, in basis points."""

    @property
    def bundles(self) -> tuple[Bundle, Bundle, Bundle]:
        return self.gets, self.gives, self.third

    @property
    def values(self) -> tuple[int, int, int]:
        return self.gets_value, self.gives_value, self.third_value


def find_deal(
    gets: Sequence[Lot], gives: Sequence[Lot], rules: Rules, *, must_have: frozenset[int] = frozenset()
) -> Deal | None:
    """The best deal from sorted lots. Every copy of a `must_have` item is included.

    Swapping `gets` and `gives` yields the same deal flipped, so both members see one deal. Raises WorkLimitError as
    `balance` does.
    """
    if list(gives) < list(gets):
        deal = find_deal(gives, gets, rules, must_have=must_have)
        return deal and deal.flipped()
    found = balance((_side(gets, must_have), _side(gives, must_have)), rules)
    if found is None:
        return None
    got, given = found.picks
    return Deal(
        _bundle(gets, got.copies, must_have),
        _bundle(gives, given.copies, must_have),
        got.total,
        given.total,
        _shortfall(found),
    )


def quick_deal(gets: Sequence[Lot], gives: Sequence[Lot], rules: Rules) -> Deal | None:
    """Find the best deal as `find_deal` does, but exactly and with no tables if everything fits or copies are few."""
    got = worth_of(gets)
    given = worth_of(gives)
    if rules.eligible(got, given):
        return Deal(tuple(gets), tuple(gives), got, given, shortfall=0)
    get_values = _each_copy(gets)
    give_values = _each_copy(gives)
    if get_values is None or give_values is None:
        return find_deal(gets, gives, rules)
    if (found := best_of_few(get_values, give_values, rules)) is None:
        return None
    (get_positions, got), (give_positions, given) = found
    return Deal(_bundle_at(get_positions, gets), _bundle_at(give_positions, gives), got, given, shortfall=0)


def find_ring(gets: list[Lot], gives: list[Lot], third: list[Lot], rules: Rules) -> RingDeal | None:
    """The best ring from the lots that could go in each of its parcels. Raises WorkLimitError as `balance` does.

    The parcels are sorted before the search, so all three members see one ring.
    """
    parcels = [gets, gives, third]
    ordered = sorted(parcels)
    found = balance([_side(lots, frozenset()) for lots in ordered], rules)
    if found is None:
        return None
    got, given, passed_on = (found.picks[ordered.index(lots)] for lots in parcels)
    return RingDeal(
        _bundle(gets, got.copies, frozenset()),
        _bundle(gives, given.copies, frozenset()),
        _bundle(third, passed_on.copies, frozenset()),
        got.total,
        given.total,
        passed_on.total,
        _shortfall(found),
    )


def even_up(got: int, gives: Sequence[Lot], rules: Rules, *, must_have: frozenset[int] = frozenset()) -> Bundle | None:
    """The eligible bundle from `gives` whose total is nearest to `got`, or None if there is none."""
    eligible = [pick for pick in _either_side_of(got, _side(gives, must_have)) if rules.eligible(got, pick.total)]
    if not eligible:
        return None
    nearest = min(eligible, key=lambda pick: abs(pick.total - got))
    return _bundle(gives, nearest.copies, must_have)


def top_up(gap: int, lots: Sequence[Lot], *, slack: int, may_overshoot: bool) -> Bundle:
    """Copies from sorted lots to fill a gap: few, if those come within `slack` of it, and otherwise the nearest total.

    Unless it `may_overshoot`, the total is at most the gap and the slack.
    """
    side = _side(lots, frozenset())
    candidates = [Pick(0, {}), *_few_copies(gap, side, slack)]
    if all(abs(pick.total - gap) > slack for pick in candidates):
        candidates += _either_side_of(gap, side)
    allowed = [pick for pick in candidates if may_overshoot or pick.total <= gap + slack]
    chosen = min(allowed, key=lambda pick: max(abs(pick.total - gap), slack))
    return _bundle(lots, chosen.copies, frozenset())


def worth_of(lots: Iterable[Lot]) -> int:
    return sum([worth * quantity for _, worth, quantity in lots])


def copies_by_item(lots: Iterable[Lot]) -> Counter[int]:
    copies: Counter[int] = Counter()
    for item, _worth, quantity in lots:
        copies[item] += quantity
    return copies


def bundle_of(lots: Iterable[Lot]) -> Bundle:
    """Sort the lots, and join those of the same item and worth."""
    quantities: dict[tuple[int, int], int] = {}
    for item, worth, quantity in lots:
        quantities[item, worth] = quantities.get((item, worth), 0) + quantity
    return tuple(sorted([(item, worth, quantity) for (item, worth), quantity in quantities.items()]))


def is_part_of(bundle: Bundle, lots: Iterable[Lot]) -> bool:
    """Whether the lots have all of the bundle's copies, at the same worth."""
    available = {(item, worth): quantity for item, worth, quantity in lots}
    return all(0 < quantity <= available.pop((item, worth), 0) for item, worth, quantity in bundle)


def fingerprint_of(bundles: Iterable[Iterable[Lot]]) -> str:
    """A stored hash of a deal's items and quantities, the same in whatever order its bundles come."""
    ordered = sorted(sorted(copies_by_item(bundle).items()) for bundle in bundles)
    return blake2b(repr(ordered).encode(), digest_size=16).hexdigest()


def _shortfall(found: Balance) -> int:
    """The most by which any of the bundles may fall short of the best, in basis points."""
    ceilings = zip(found.picks, found.ceilings, strict=True)
    return BASIS_POINTS - min([pick.total * BASIS_POINTS // ceiling for pick, ceiling in ceilings])


def _each_copy(lots: Sequence[Lot]) -> list[int] | None:
    """The worth of each copy, or None if there are more than FEW_COPIES."""
    values: list[int] = []
    for _, value, quantity in lots:
        if len(values) + quantity > FEW_COPIES:
            return None
        values += [value] * quantity
    return values


def _bundle_at(positions: tuple[int, ...], lots: Sequence[Lot]) -> Bundle:
    """The bundle of the copies at these positions in the list from `_each_copy`."""
    copies = [(item, worth, 1) for item, worth, quantity in lots for _ in range(quantity)]
    return bundle_of([copies[position] for position in positions])


def _either_side_of(total: int, side: Side) -> list[Pick]:
    """The side's dearest bundle up to `total` and its cheapest from there up, where it has them."""
    optional = dict(side.counts)
    choices = []
    if total >= side.base:
        choices.append(_largest(side, total))
    if total <= side.total:
        # The cheapest bundle that reaches the total is what remains after leaving out as much as possible.
        left_out = _largest(Side(optional), side.total - total)
        choices.append({value: count - left_out.get(value, 0) for value, count in optional.items()})
    return [Pick(Side(copies, side.base).total, copies) for copies in choices]


def _few_copies(gap: int, side: Side, slack: int) -> list[Pick]:
    """The one copy that is nearest to the gap, and the dearest copies that fit, until they are within `slack` of it."""
    counts = dict(side.counts)
    if not counts:
        return []
    one = min(counts, key=lambda worth: abs(worth - gap))
    left, dearest = gap, {}
    for worth in sorted(counts, reverse=True):
        if left > slack and (copies := min(counts[worth], (left + slack) // worth, -((slack - left) // worth))):
            dearest[worth] = copies
            left -= worth * copies
    return [Pick(one, {one: 1}), Pick(gap - left, dearest)]


def _largest(side: Side, cap: int) -> CountByValue:
    """The side's dearest bundle up to `cap`, or as near to it as the work limits allow."""
    for rules in (_EXACT, _NEARLY_EXACT):
        try:
            totals = totals_of(side, cap, rules)
        except WorkLimitError:
            continue
        return totals.pick(totals.at_most(cap)).copies
    return side.fill(cap).copies


def _side(lots: Sequence[Lot], must_have: frozenset[int]) -> Side:
    base = sum(value * quantity for item, value, quantity in lots if item in must_have) if must_have else 0
    return Side(tally([(value, quantity) for item, value, quantity in lots if item not in must_have]), base)


def _bundle(lots: Sequence[Lot], copies: CountByValue, must_have: frozenset[int]) -> Bundle:
    """Turn counts of values back into items, adding every `must_have` item."""
    wanted = dict(copies)
    bundle = []
    for item, value, quantity in lots:
        if item in must_have:
            bundle.append((item, value, quantity))
        elif left := wanted.get(value):
            taken = min(left, quantity)
            bundle.append((item, value, taken))
            wanted[value] = left - taken
    return tuple(bundle)
