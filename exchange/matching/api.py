"""`best_exchange` and `best_ring`: the search for callers who have one value for each copy."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Integral

from exchange.matching.balancing import balance
from exchange.matching.few_copies import FEW_COPIES, best_of_few
from exchange.matching.rules import Ratio, cached_rules
from exchange.matching.side import Pick, Side, WorkLimitError


@dataclass(frozen=True, slots=True)
class Exchange:
    """The result of `best_exchange`.

    `gets` and `gives` are positions in its arguments. No eligible exchange has a side worth more than its ceiling.
    """

    gets: tuple[int, ...]
    gives: tuple[int, ...]
    gets_value: int
    gives_value: int
    gets_ceiling: int
    gives_ceiling: int

    @property
    def shortfall(self) -> Fraction:
        """The most by which either gain may fall short of the best. At most ε, unless a work limit was passed."""
        return 1 - min(Fraction(self.gets_value, self.gets_ceiling), Fraction(self.gives_value, self.gives_ceiling))


@dataclass(frozen=True, slots=True)
class Ring:
    """The result of `best_ring`.

    `parcels` holds positions in each of its lists. No eligible ring has a parcel worth more than its ceiling.
    """

    parcels: tuple[tuple[int, ...], ...]
    values: tuple[int, ...]
    ceilings: tuple[int, ...]

    @property
    def shortfall(self) -> Fraction:
        """The most by which any parcel may fall short of the best. At most ε, unless a work limit was passed."""
        return 1 - min(map(Fraction, self.values, self.ceilings))


def best_exchange(
    gets: Iterable[int],
    gives: Iterable[int],
    *,
    beta: Ratio = Decimal("0.8"),
    epsilon: Ratio = Decimal("0.05"),
    shortcuts: bool = True,
) -> Exchange | None:
    """Find an eligible exchange that is within ε of the best for both members, or None if nothing is eligible.

    `gets` and `gives` hold one positive value in minor units for each copy that could be got or given. A float β or
    ε is read as its decimal text. Raises ValueError for a bad argument, and WorkLimitError for a pair so large that
    an exchange could be neither found nor ruled out.

    `shortcuts` is internal. The benchmarks turn it off to time the tables on pairs that would not need them.
    """
    try:
        rules = cached_rules(beta, epsilon)
        gets = _checked(gets)
        gives = _checked(gives)
    except TypeError as error:
        raise ValueError(f"Expected two lists of values and two numbers: {error}.") from None
    if shortcuts and len(gets) <= FEW_COPIES and len(gives) <= FEW_COPIES:
        if (found := best_of_few(gets, gives, rules)) is None:
            return None
        (got, gets_value), (given, gives_value) = found
        return Exchange(got, given, gets_value, gives_value, gets_ceiling=gets_value, gives_ceiling=gives_value)
    get_positions = _positions_by_value(gets)
    give_positions = _positions_by_value(gives)
    try:
        balanced = balance((_side(get_positions), _side(give_positions)), rules, shortcuts=shortcuts)
    except WorkLimitError:
        raise WorkLimitError(
            "The search passed its work limit without finding an exchange or ruling one out."
        ) from None
    if balanced is None:
        return None
    gets_pick, gives_pick = balanced.picks
    return Exchange(
        _positions(gets_pick, get_positions),
        _positions(gives_pick, give_positions),
        gets_pick.total,
        gives_pick.total,
        *balanced.ceilings,
    )


def best_ring(
    parcels: Iterable[Iterable[int]],
    *,
    beta: Ratio = Decimal("0.8"),
    epsilon: Ratio = Decimal("0.05"),
) -> Ring | None:
    """Find an eligible ring that is within ε of the best for every member, or None if nothing is eligible.

    `parcels` holds two or more lists, each with the values of the copies that one member could send to the next. A
    ring is eligible when its cheapest parcel is worth at least β times its dearest. Raises as `best_exchange` does.
    """
    try:
        rules = cached_rules(beta, epsilon)
        lists = list(map(_checked, parcels))
    except TypeError as error:
        raise ValueError(f"Expected lists of values and two numbers: {error}.") from None
    if len(lists) < 2:
        raise ValueError(f"A ring needs two or more lists of values, not {len(lists)}.")
    if len(lists) == 2 and max(map(len, lists)) <= FEW_COPIES:  # as `best_exchange` would answer
        if (few := best_of_few(lists[0], lists[1], rules)) is None:
            return None
        (first, first_value), (second, second_value) = few
        return Ring((first, second), (first_value, second_value), ceilings=(first_value, second_value))
    positions = list(map(_positions_by_value, lists))
    try:
        found = balance([_side(each) for each in positions], rules)
    except WorkLimitError:
        raise WorkLimitError("The search passed its work limit without finding a ring or ruling one out.") from None
    if found is None:
        return None
    return Ring(
        tuple(map(_positions, found.picks, positions)),
        tuple(pick.total for pick in found.picks),
        tuple(found.ceilings),
    )


def _checked(values: Iterable[int]) -> list[int]:
    checked = []
    for value in values:
        whole = type(value) is int or (isinstance(value, Integral) and not isinstance(value, bool))
        if not whole or value <= 0:
            raise ValueError(f"Values must be positive whole numbers of minor units, not {value!r}.")
        checked.append(int(value))
    return checked


def _positions_by_value(values: list[int]) -> dict[int, list[int]]:
    positions: dict[int, list[int]] = {}
    for position, value in enumerate(values):
        positions.setdefault(value, []).append(position)
    return positions


def _side(positions: dict[int, list[int]]) -> Side:
    return Side({value: len(places) for value, places in positions.items()})


def _positions(pick: Pick, positions: dict[int, list[int]]) -> tuple[int, ...]:
    return tuple(sorted([place for value, count in pick.copies.items() for place in positions[value][:count]]))
