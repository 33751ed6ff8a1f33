"""The search between two members."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from exchange.matching.exact import ExactTotals, affordable
from exchange.matching.rules import Rules
from exchange.matching.side import Pick, Side, Totals, WorkLimitError, tally, worth
from exchange.matching.table import ValueTable

MAX_SWEEP_STEPS = 500_000
_TIGHTENING_ROUNDS = 3


class Match(NamedTuple):
    """An eligible exchange, with what was proved about it: no eligible exchange passes either ceiling."""

    gets: Pick
    gives: Pick
    gets_ceiling: int
    gives_ceiling: int


def search(gets: Side, gives: Side, rules: Rules, *, shortcuts: bool = True) -> Match | None:
    """An exchange that is ε-approximate for both members, or None if nothing is eligible.

    Past the work limits the ceilings may be further than ε away, and WorkLimitError is raised if the search could
    neither find an exchange nor rule one out. Without `shortcuts` both tables are always built, in full.
    """
    if not shortcuts:
        return _solve(gets, gives, (gets.total, gives.total), rules)

    for _ in range(_TIGHTENING_ROUNDS):
        before = gets, gives
        gets = gets.within(rules.most_for(gives.total))
        gives = gives.within(rules.most_for(gets.total))
        if (gets, gives) == before:
            break
    caps = min(gets.total, rules.most_for(gives.total)), min(gives.total, rules.most_for(gets.total))
    if caps[0] < max(gets.base, 1) or caps[1] < max(gives.base, 1):
        return None

    got, given = gets.fill(caps[0]), gives.fill(caps[1])
    if (
        rules.reach(got.total) >= caps[0]
        and rules.reach(given.total) >= caps[1]
        and rules.eligible(got.total, given.total)
    ):
        return Match(got, given, *caps)
    try:
        return _solve(gets, gives, caps, rules)
    except WorkLimitError:
        return _best_effort(gets, gives, caps, rules)


def totals_of(side: Side, cap: int, rules: Rules) -> Totals:
    """The AVT when ε > 0 and the bit set when ε = 0. Each stands in when the other passes its work limit."""
    if rules.exact:
        with suppress(WorkLimitError):
            return ExactTotals(side, cap)
        return ValueTable(side, rules.epsilon, cap)
    with suppress(WorkLimitError):
        return ValueTable(side, rules.epsilon, cap)
    return ExactTotals(side, cap)


def _solve(gets: Side, gives: Side, caps: tuple[int, int], rules: Rules) -> Match | None:
    found = _sweep(totals_of(gets, caps[0], rules), totals_of(gives, caps[1], rules), caps, rules)
    if found is None:
        return None
    got, given = found
    return Match(got, given, min(caps[0], rules.reach(got.total)), min(caps[1], rules.reach(given.total)))


def _sweep(gets: Totals, gives: Totals, caps: tuple[int, int], rules: Rules) -> tuple[Pick, Pick] | None:
    """Start at the top of both sides and step down whichever is too large, until the two are eligible."""
    got, given = gets.at_most(caps[0]), gives.at_most(caps[1])
    for _ in range(MAX_SWEEP_STEPS):
        if not got or not given:
            return None
        if got > (limit := rules.most_for(given)):
            got = gets.at_most(limit)
        elif given > (limit := rules.most_for(got)):
            given = gives.at_most(limit)
        else:
            return gets.pick(got), gives.pick(given)
    raise WorkLimitError


def _best_effort(gets: Side, gives: Side, caps: tuple[int, int], rules: Rules) -> Match | None:
    """The best that bounded work can find for a pair that is too large to search at the requested ε."""
    found = [picks for picks in _guesses(gets, gives, caps, rules) if rules.eligible(picks[0].total, picks[1].total)]
    if not found:
        if rules.epsilon < 1 - rules.beta:
            # The coarsest table that still finds an exchange whenever there is one.
            return _solve(gets, gives, caps, Rules(rules.beta, 1 - rules.beta))
        raise WorkLimitError
    # The larger bundle on each side of two eligible exchanges makes a third.
    got, given = (max(picks, key=lambda pick: pick.total) for picks in zip(*found, strict=True))
    return Match(got, given, *caps)


def _guesses(gets: Side, gives: Side, caps: tuple[int, int], rules: Rules) -> Iterator[tuple[Pick, Pick]]:
    yield gets.fill(caps[0]), gives.fill(caps[1])
    with suppress(WorkLimitError):
        if found := _sweep(_SmallChange(gets, caps[0]), _SmallChange(gives, caps[1]), caps, rules):
            yield found


class _SmallChange:
    """Totals near `cap`: the dear pieces are chosen greedily, and the cheap ones searched exactly on top of them."""

    def __init__(self, side: Side, cap: int) -> None:
        pieces, cheap_total, split = side.pieces(), 0, 0
        while split < len(pieces) and affordable(cheap_total + pieces[split].total, split + 1):
            cheap_total += pieces[split].total
            split += 1
        cheap, dear = (tally(piece[1:] for piece in part) for part in (pieces[:split], pieces[split:]))
        self._fixed = Side(dear, side.base).fill(cap - cheap_total // 2).copies
        self._cheap = ExactTotals(Side(cheap, side.base + worth(self._fixed)), cap)

    def at_most(self, limit: int) -> int:
        return self._cheap.at_most(limit)

    def pick(self, total: int) -> Pick:
        return Pick(total, tally([*self._fixed.items(), *self._cheap.pick(total).copies.items()]))
