"""The search in terms of items, and the variations that let a member shape a deal."""

from collections.abc import Iterable, Sequence
from hashlib import blake2b
from typing import NamedTuple

from exchange.matching.few import FEW, best_of_few
from exchange.matching.pair import search
from exchange.matching.rules import Rules
from exchange.matching.side import Copies, Side, WorkLimitError, tally
from exchange.matching.sweep import balance, totals_of

Bundle = tuple[tuple[int, int], ...]
"""(item, quantity) pairs, in item order."""

Lot = tuple[int, int, int]
"""(item, value, quantity): the copies of one item that could change hands."""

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
    """The best deal from lots given in item order. Every copy of a `must_have` item is included.

    Swapping `gets` and `gives` yields the same deal flipped, so both members see one deal. Raises WorkLimitError as
    `search` does.
    """
    if list(gives) < list(gets):
        deal = find_deal(gives, gets, rules, must_have=must_have)
        return deal and deal.flipped()
    match = search(_side(gets, must_have), _side(gives, must_have), rules)
    if match is None:
        return None
    kept = min(
        match.gets.total * BASIS_POINTS // match.gets_ceiling, match.gives.total * BASIS_POINTS // match.gives_ceiling
    )
    return Deal(
        _bundle(gets, match.gets.copies, must_have),
        _bundle(gives, match.gives.copies, must_have),
        match.gets.total,
        match.gives.total,
        BASIS_POINTS - kept,
    )


def quick_deal(gets: Sequence[Lot], gives: Sequence[Lot], rules: Rules) -> Deal | None:
    """Like `find_deal`, but a few copies are searched exactly."""
    got = worth_of(gets)
    given = worth_of(gives)
    if rules.eligible(got, given):
        return Deal(_everything(gets), _everything(gives), got, given, shortfall=0)
    get_values = _each_copy(gets)
    give_values = _each_copy(gives)
    if get_values is None or give_values is None:
        return find_deal(gets, gives, rules)
    if (found := best_of_few(get_values, give_values, rules)) is None:
        return None
    (get_places, got), (give_places, given) = found
    return Deal(_bundle_at(get_places, gets), _bundle_at(give_places, gives), got, given, shortfall=0)


def find_ring(gets: list[Lot], gives: list[Lot], third: list[Lot], rules: Rules) -> RingDeal | None:
    """Like `find_deal`. The search takes the parcels in an order of its own, so all three members see one ring."""
    parcels = [gets, gives, third]
    ordered = sorted(parcels)
    found = balance([_side(lots, frozenset()) for lots in ordered], rules)
    if found is None:
        return None
    kept = min(pick.total * BASIS_POINTS // most for pick, most in zip(found.picks, found.ceilings, strict=True))
    got, given, passed_on = (found.picks[ordered.index(lots)] for lots in parcels)
    return RingDeal(
        _bundle(gets, got.copies, frozenset()),
        _bundle(gives, given.copies, frozenset()),
        _bundle(third, passed_on.copies, frozenset()),
        got.total,
        given.total,
        passed_on.total,
        BASIS_POINTS - kept,
    )


def even_up(got: int, gives: Sequence[Lot], rules: Rules, *, must_have: frozenset[int] = frozenset()) -> Bundle | None:
    """The eligible bundle from `gives` whose total is nearest to `got`, or None if there is none."""
    side = _side(gives, must_have)
    optional = dict(side.lots)
    choices = []
    if got >= side.base:
        choices.append(_largest(side, got))
    if got <= side.total:
        # The cheapest bundle that reaches `got` is what remains after leaving out as much as possible.
        left_out = _largest(Side(optional), side.total - got)
        choices.append({value: count - left_out.get(value, 0) for value, count in optional.items()})
    totals = [(Side(copies, side.base).total, copies) for copies in choices]
    eligible = [(total, copies) for total, copies in totals if rules.eligible(got, total)]
    if not eligible:
        return None
    _, copies = min(eligible, key=lambda choice: abs(choice[0] - got))
    return _bundle(gives, copies, must_have)


def worth_of(lots: Sequence[Lot]) -> int:
    return sum([value * quantity for _, value, quantity in lots])


def worth_in(bundle: Bundle, lots: list[Lot]) -> int | None:
    """The bundle's value, or None if the lots cannot supply it."""
    stock = {item: (value, quantity) for item, value, quantity in lots}
    if len(dict(bundle)) < len(bundle) or not all(0 < count <= stock.get(item, (0, 0))[1] for item, count in bundle):
        return None
    return sum(stock[item][0] * count for item, count in bundle)


def fingerprint(gets: Iterable[Sequence[int]], gives: Iterable[Sequence[int]]) -> str:
    """A short name for two bundles of (item, quantity), the same from either member's side."""
    return fingerprint_of([gets, gives])


def fingerprint_of(bundles: Iterable[Iterable[Sequence[int]]]) -> str:
    """Like `fingerprint`, for any number of bundles."""
    ordered = sorted(sorted(map(tuple, bundle)) for bundle in bundles)
    return blake2b(repr(ordered).encode(), digest_size=16).hexdigest()


def _everything(lots: Sequence[Lot]) -> Bundle:
    return tuple([(item, quantity) for item, _, quantity in lots])


def _each_copy(lots: Sequence[Lot]) -> list[int] | None:
    """The value of each copy, if they are few."""
    values: list[int] = []
    for _, value, quantity in lots:
        if len(values) + quantity > FEW:
            return None
        values += [value] * quantity
    return values


def _bundle_at(places: tuple[int, ...], lots: Sequence[Lot]) -> Bundle:
    """Turn positions in `_each_copy` back into items."""
    items = [item for item, _, quantity in lots for _ in range(quantity)]
    counts: dict[int, int] = {}
    for place in places:
        counts[items[place]] = counts.get(items[place], 0) + 1
    return tuple(counts.items())


def _largest(side: Side, cap: int) -> Copies:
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


def _bundle(lots: Sequence[Lot], copies: Copies, must_have: frozenset[int]) -> Bundle:
    """Turn counts of values back into items."""
    wanted = dict(copies)
    bundle = []
    for item, value, quantity in lots:
        if item in must_have:
            bundle.append((item, quantity))
        elif left := wanted.get(value):
            taken = min(left, quantity)
            bundle.append((item, taken))
            wanted[value] = left - taken
    return tuple(bundle)
