"""The rules of a draw and its score, as an integer program."""

import numpy as np

from exchange.matching.draw.flows import Floats, Flows, Ints, Mask, totals
from exchange.matching.draw.hall import Hall
from exchange.matching.draw.matrix import Builder, Matrix
from exchange.matching.draw.scoring import Scoring
from exchange.matching.rules import Rules


class Program:
    """Builds `matrix`, the integer program for a hall.

    Its first columns are the flows. The others follow from those: whether a member gives or gets an item that could go
    both ways, how much more each gives than they get, and whether each trades.
    """

    def __init__(self, hall: Hall, flows: Flows, scoring: Scoring, rules: Rules) -> None:
        self.flows = flows
        self.scoring = scoring
        self.rules = rules
        self._build = Builder()
        self._flow = self._build.columns(scoring.per_copy, flows.most)
        self._balance_pools()
        self._limit_wishes(hall)
        self._limit_carrying(hall)
        self._forbid_giving_and_getting()
        self._keep_fair()
        self._count_traders()
        self.matrix = self._build.finish()

    def columns(self, copies: Ints) -> Floats:
        """The value of every column in the draw that has these `copies` on its flows."""
        flows = self.flows
        columns = np.zeros(len(self.matrix.cost))
        columns[self._flow] = copies
        columns[self._giving[self._choice[(flows.gives & (copies > 0))[self._two_way]]]] = 1
        columns[self._uneven] = (flows.given(copies) - flows.got(copies)).clip(min=0) / self._scale
        columns[self.trades] = flows.traders(copies)
        return columns

    def columns_depending_on(self, free: Mask) -> Mask:
        """The columns of the `free` flows, and the other columns that follow from them."""
        moved = np.zeros(len(self.matrix.cost), np.bool_)
        moved[self._flow] = free
        moved[self._giving[self._choice[free[self._two_way]]]] = True
        moved[self._uneven[self.flows.member[free]]] = True
        moved[self.trades[self.flows.member[free]]] = True
        return moved

    def allows(self, copies: Ints) -> bool:
        """Whether the draw with these `copies` keeps every rule.

        Fairness is tested in integers. Every other rule is a row of whole numbers, so a breach is at least 1.
        """
        sums = self.matrix.row_totals(self.columns(copies))
        within = (self.matrix.row_least - 0.5 < sums) & (sums < self.matrix.row_most + 0.5)
        return bool(within.all() and not self.flows.unfair(copies, self.rules).any())

    def like_for_like(self) -> Matrix:
        """The program with one more rule: of each value, a member gets as many copies as they give."""
        flows = self.flows
        groups = np.unique(np.stack([flows.member, flows.value]), axis=1, return_inverse=True)[1].ravel()
        build = Builder(self.matrix)
        rows = build.rows(np.zeros(groups.max() + 1), least=0)
        build.cells(rows[groups], self._flow, np.where(flows.gives, 1, -1))
        return build.finish()

    def fallback_prices(self) -> Floats:
        """Dual prices that need no solver. Their bound has everyone trade, and each wish get its best copy."""
        prices = np.zeros(len(self.matrix.row_most))
        np.maximum.at(prices, self._wish_rows, self.scoring.per_copy[self._wish_flows])
        return prices

    def _balance_pools(self) -> None:
        """Add the rule that as many copies leave each pool as enter it."""
        rows = self._build.rows(np.zeros(self.flows.pool.max() + 1), least=0)
        self._build.cells(rows[self.flows.pool], self._flow, np.where(self.flows.gives, -1, 1))

    def _limit_wishes(self, hall: Hall) -> None:
        quantities = np.array([wish.quantity for wish in hall.wishes], np.float64)
        self._wish_rows, self._wish_flows = self._limit(~self.flows.gives, self.flows.entry, quantities)

    def _limit_carrying(self, hall: Hall) -> None:
        flows = self.flows
        limits = np.array([hall.most_carried.get(member, np.inf) for member in flows.member_ids.tolist()])
        for side in (flows.gives, ~flows.gives):
            self._limit(side, flows.member, limits)

    def _limit(self, side: Mask, groups: Ints, limits: Floats) -> tuple[Ints, Ints]:
        """Limit the copies in each group of flows that could pass its limit. Returns the cells' rows and flows."""
        could_pass = totals(groups[side], self.flows.most[side], len(limits)) > limits
        limited = self._flow[side][could_pass[groups[side]]]
        rows = self._build.rows(limits[could_pass])[(np.cumsum(could_pass) - 1)[groups[limited]]]
        self._build.cells(rows, limited, 1)
        return rows, limited

    def _forbid_giving_and_getting(self) -> None:
        """Where a member could both give and get an item, add a column that chooses: 1 to give it, 0 to get it."""
        flows = self.flows
        member_item = flows.item * len(flows.member_ids) + flows.member
        both = np.intersect1d(member_item[flows.gives], member_item[~flows.gives])
        self._two_way = np.flatnonzero(np.isin(member_item, both))
        self._choice = np.searchsorted(both, member_item[self._two_way])
        self._giving = self._build.columns(0, np.ones(len(both)))
        gives = flows.gives[self._two_way]
        most = flows.most[self._two_way]
        rows = self._build.rows(np.where(gives, 0, most))
        self._build.cells(rows, self._two_way, 1)
        self._build.cells(rows, self._giving[self._choice], np.where(gives, -most, most))

    def _keep_fair(self) -> None:
        """Add the β rule for each member, and a column that charges for what they give beyond what they get."""
        flows = self.flows
        members = len(flows.member_ids)
        # The solver's tolerances are absolute, so each member's values are scaled to lie on both sides of 1.
        dearest = np.zeros(members, np.int64)
        np.maximum.at(dearest, flows.member, flows.value)
        cheapest = dearest.copy()
        np.minimum.at(cheapest, flows.member, flows.value)
        self._scale = 2 ** np.round(np.log2(dearest) / 2 + np.log2(cheapest) / 2)
        value = flows.value / self._scale[flows.member]
        beta = float(self.rules.beta)
        for side in (flows.gives, ~flows.gives):
            rows = self._build.rows(np.zeros(members))
            self._build.cells(rows[flows.member], self._flow, np.where(side, beta * value, -value))
        cost = -self.scoring.per_uneven_value * self._scale
        self._uneven = self._build.columns(cost, flows.given(flows.most) * (1 - beta) / self._scale, whole=False)
        rows = self._build.rows(np.zeros(members))
        self._build.cells(rows[flows.member], self._flow, np.where(flows.gives, value, -value))
        self._build.cells(rows, self._uneven, -1)

    def _count_traders(self) -> None:
        """Add a column that scores each member who trades. It can be 1 only if they both give and get a copy."""
        flows = self.flows
        members = len(flows.member_ids)
        self.trades = self._build.columns(self.scoring.per_member, np.ones(members))
        for side in (flows.gives, ~flows.gives):
            rows = self._build.rows(np.zeros(members))
            self._build.cells(rows, self.trades, 1)
            self._build.cells(rows[flows.member[side]], self._flow[side], -1)
