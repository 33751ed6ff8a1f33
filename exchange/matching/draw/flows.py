"""The choices in a draw: how many copies each spare puts into its pool, and how many each wish takes from each pool."""

from array import array
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exchange.matching.draw.hall import Hall, Move
from exchange.matching.draw.pools import Pool
from exchange.matching.rules import Rules

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

_TIGHTENING_ROUNDS = 20


class Flows(NamedTuple):
    """All the flows of a hall, as arrays with one element for each. Members and items are numbered from 0.

    A flow is the copies that go from one spare into a pool, or from a pool to one wish. A draw is thus an array,
    `copies`, with a number for each flow.

    Copies that an earlier draw moved have a flow of their own, so that keeping them can score more than adding others.
    """

    gives: Mask  # from a spare into the pool; otherwise from the pool to a wish
    entry: Ints  # the position of that spare or wish in the hall
    pool: Ints
    member: Ints
    item: Ints
    value: Ints  # what one copy is worth
    full_value: Ints  # of the item
    most: Ints  # the most copies that the flow can carry
    earlier: Mask  # whether an earlier draw moved these copies
    member_ids: Ints  # by member number

    def by_member(self, amounts: Ints) -> Ints:
        """Add up an amount for each flow into a total for each member."""
        return totals(self.member, amounts, len(self.member_ids))

    def traders(self, copies: Ints) -> Mask:
        """Which members give or get anything in this draw."""
        return self.by_member(copies) > 0

    def given(self, copies: Ints) -> Ints:
        """The value that each member gives in this draw."""
        return self.by_member(copies * self.value * self.gives)

    def got(self, copies: Ints) -> Ints:
        """The value that each member gets in this draw."""
        return self.by_member(copies * self.value * ~self.gives)

    def unfair(self, copies: Ints, rules: Rules) -> Mask:
        """Which members trade in this draw with a sheet that breaks β, tested in integers."""
        sheets = zip(self.got(copies).tolist(), self.given(copies).tolist(), strict=True)
        return np.array([bool(got or given) and not rules.eligible(got, given) for got, given in sheets])


def totals(groups: Ints, amounts: Ints, count: int = 0) -> Ints:
    """Add up the amounts by their group numbers. Unlike NumPy's bincount, this never rounds."""
    sums = np.zeros(max(count, groups.max(initial=-1) + 1), np.int64)
    np.add.at(sums, groups, amounts)
    return sums


def find_flows(hall: Hall, pools: Sequence[Pool], rules: Rules, earlier: Sequence[Move]) -> Flows:
    """List every flow that a valid draw could use."""
    table = _table(hall, pools, earlier)
    table[:, _MOST] = _tightened(_flows(table, pools), rules)
    return _flows(table[table[:, _MOST] > 0], pools)


# The columns of `_table`, which has a row for each flow.
_GIVES, _ENTRY, _POOL, _MEMBER, _MOST, _EARLIER = range(6)


def _table(hall: Hall, pools: Sequence[Pool], earlier: Sequence[Move]) -> Ints:
    pool_of = {spare: number for number, pool in enumerate(pools) for spare in pool.spares} if earlier else {}
    moved: Counter[tuple[bool, int, int]] = Counter()  # by (gives, entry, pool)
    for move in earlier:
        if move.spare in pool_of:
            moved[True, move.spare, pool_of[move.spare]] += move.quantity
            moved[False, move.wish, pool_of[move.spare]] += move.quantity
    cells = array("q")

    def add(gives: bool, entry: int, pool: int, member: int, quantity: int) -> None:
        quantity = min(quantity, hall.most_carried.get(member, quantity))
        kept = min(quantity, moved.get((gives, entry, pool), 0))
        if kept > 0:
            cells.extend((gives, entry, pool, member, kept, True))
        if quantity > kept:
            cells.extend((gives, entry, pool, member, quantity - kept, False))

    for number, pool in enumerate(pools):
        for spare in pool.spares:
            add(True, spare, number, hall.spares[spare].member, hall.spares[spare].copies.quantity)
        for wish in pool.wishes:
            add(False, wish, number, hall.wishes[wish].member, hall.wishes[wish].quantity)
    return np.array(cells, np.int64).reshape(-1, 6)


def _flows(table: Ints, pools: Sequence[Pool]) -> Flows:
    member_ids, member = np.unique(table[:, _MEMBER], return_inverse=True)
    items = np.unique(np.array([pool.item for pool in pools], np.int64), return_inverse=True)[1]
    pool = table[:, _POOL].copy()
    return Flows(
        gives=table[:, _GIVES] > 0,
        entry=table[:, _ENTRY].copy(),
        pool=pool,
        member=member,
        item=items[pool],
        value=np.array([each.worth for each in pools], np.int64)[pool],
        full_value=np.array([each.value for each in pools], np.int64)[pool],
        most=table[:, _MOST].copy(),
        earlier=table[:, _EARLIER] > 0,
        member_ids=member_ids,
    )


def _tightened(flows: Flows, rules: Rules) -> Ints:
    """Lower each flow's `most` to what the rest of its pool could match, and its member's sheet could balance."""
    most = flows.most
    for _ in range(_TIGHTENING_ROUNDS):
        supply = totals(flows.pool, most * flows.gives)[flows.pool]
        demand = totals(flows.pool, most * ~flows.gives)[flows.pool]
        opposite = np.where(flows.gives, flows.got(most)[flows.member], flows.given(most)[flows.member])
        # The margin keeps a copy that balances exactly from being lost to rounding.
        balanced = np.floor(np.minimum(opposite * rules.stretch * (1 + 1e-12) / flows.value, most)).astype(np.int64)
        tighter = np.minimum(balanced, np.where(flows.gives, demand, supply))
        if (tighter == most).all():
            break
        most = tighter
    return most
