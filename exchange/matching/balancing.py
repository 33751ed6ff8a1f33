"""The search for parcels that balance: two of them for a swap, and more for a ring."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from exchange.matching.exact import ExactTotals, affordable
from exchange.matching.rules import Rules
from exchange.matching.side import Pick, Side, Totals, WorkLimitError, tally, worth
from exchange.matching.value_table import ValueTable

MAX_STEPS = 500_000
TIGHTENING_ROUNDS = 3


class Balance(NamedTuple):
    """An eligible bundle from each side. No eligible choice has a bundle worth more than that side's ceiling."""

    picks: list[Pick]
    ceilings: list[int]


def balance(sides: Sequence[Side], rules: Rules, *, shortcuts: bool = True) -> Balance | None:
    """Bundles that are ε-approximate for every member, or None if nothing is eligible.

    Past the work limits the ceilings may be further than ε away, and WorkLimitError is raised if the search could
    neither find eligible bundles nor rule them out. Without `shortcuts` every table is always built, in full.
    """
    if not shortcuts:
        return _solve(sides, [side.total for side in sides], rules)

    sides, limit = _tightened(sides, rules)
    caps = []
    for side in sides:
        cap = min(side.total, limit)
        if not cap or cap < side.base:
            return None
        caps.append(cap)
    if greedy := _greedy(sides, caps, rules):
        return Balance(greedy, caps)
    try:
        return _solve(sides, caps, rules)
    except WorkLimitError:
        return _best_effort(sides, caps, rules)


def totals_of(side: Side, cap: int, rules: Rules) -> Totals:
    """Build a table of the side's totals up to `cap`: the AVT when ε > 0, and the bit set when ε = 0.

    Each stands in when the other passes its work limit. If both do, this raises WorkLimitError.
    """
    if rules.exact:
        with suppress(WorkLimitError):
            return ExactTotals(side, cap)
        return ValueTable(side, rules.epsilon, cap)
    with suppress(WorkLimitError):
        return ValueTable(side, rules.epsilon, cap)
    return ExactTotals(side, cap)


def _tightened(sides: Sequence[Side], rules: Rules) -> tuple[list[Side], int]:
    """Drop the values that the cheapest side could not balance. Also returns the highest total that it could."""
    sides = list(sides)
    limit = rules.most_for(min([side.total for side in sides]))
    for _ in range(TIGHTENING_ROUNDS):
        before = limit
        for position, side in enumerate(sides):
            if (smaller := side.within(limit)) is not side:
                sides[position] = smaller
                limit = min(limit, rules.most_for(smaller.total))
        if limit == before:
            break
    return sides, limit


def _greedy(sides: Sequence[Side], caps: list[int], rules: Rules) -> list[Pick] | None:
    """The greedy bundles, if they are eligible and near enough to the caps that no table is needed."""
    picks = []
    for side, cap in zip(sides, caps, strict=True):
        pick = side.fill(cap)
        if rules.reach(pick.total) < cap:
            return None
        picks.append(pick)
    return picks if _eligible(picks, rules) else None


def _eligible(picks: list[Pick], rules: Rules) -> bool:
    totals = sorted([pick.total for pick in picks])
    return 0 < totals[-1] <= rules.most_for(totals[0])


def _solve(sides: Sequence[Side], caps: list[int], rules: Rules) -> Balance | None:
    picks = _step_down([totals_of(side, cap, rules) for side, cap in zip(sides, caps, strict=True)], caps, rules)
    if picks is None:
        return None
    return Balance(picks, [min(cap, rules.reach(pick.total)) for pick, cap in zip(picks, caps, strict=True)])


def _step_down(tables: Sequence[Totals], caps: list[int], rules: Rules) -> list[Pick] | None:
    """Start at each side's highest total, and lower the largest until the smallest can balance it."""
    totals = [table.at_most(cap) for table, cap in zip(tables, caps, strict=True)]
    smallest = min(totals)
    for _ in range(MAX_STEPS):
        if not smallest:
            return None
        largest = max(totals)
        limit = rules.most_for(smallest)
        if largest <= limit:
            return [table.pick(total) for table, total in zip(tables, totals, strict=True)]
        position = totals.index(largest)
        totals[position] = lowered = tables[position].at_most(limit)
        if lowered < smallest:
            smallest = lowered
    raise WorkLimitError


def _best_effort(sides: Sequence[Side], caps: list[int], rules: Rules) -> Balance | None:
    """The best that bounded work can find for sides that are too large to search at the requested ε."""
    found = [picks for picks in _guesses(sides, caps, rules) if _eligible(picks, rules)]
    if not found:
        if rules.epsilon < 1 - rules.beta:
            # The coarsest table that still finds eligible bundles whenever there are any.
            return _solve(sides, caps, Rules(rules.beta, 1 - rules.beta))
        raise WorkLimitError
    # Given two eligible choices, taking the larger bundle on each side is eligible too.
    return Balance([max(picks, key=lambda pick: pick.total) for picks in zip(*found, strict=True)], caps)


def _guesses(sides: Sequence[Side], caps: list[int], rules: Rules) -> Iterator[list[Pick]]:
    """Yield bundles that are quick to find, and may not be eligible."""
    capped = list(zip(sides, caps, strict=True))
    yield [side.fill(cap) for side, cap in capped]
    with suppress(WorkLimitError):
        if picks := _step_down([_TotalsNearCap(side, cap) for side, cap in capped], caps, rules):
            yield picks


class _TotalsNearCap:
    """A side's totals near `cap`: the dear pieces are chosen greedily, and the cheap ones searched exactly."""

    def __init__(self, side: Side, cap: int) -> None:
        pieces = side.pieces()
        cheap_total = 0
        split = 0
        while split < len(pieces) and affordable(cheap_total + pieces[split].total, split + 1):
            cheap_total += pieces[split].total
            split += 1
        cheap, dear = (tally((each.value, each.copies) for each in part) for part in (pieces[:split], pieces[split:]))
        self._fixed = Side(dear, side.base).fill(cap - cheap_total // 2).copies
        self._cheap = ExactTotals(Side(cheap, side.base + worth(self._fixed)), cap)

    def at_most(self, limit: int) -> int:
        return self._cheap.at_most(limit)

    def pick(self, total: int) -> Pick:
        return Pick(total, tally([*self._fixed.items(), *self._cheap.pick(total).copies.items()]))
