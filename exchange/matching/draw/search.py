"""Find a valid draw, then improve it a circle at a time. It is valid after every step, so any step can be the last."""

from math import ceil, inf
from typing import NamedTuple

import numpy as np

from exchange.matching.draw.circles import Circles, Reach
from exchange.matching.draw.clock import Clock
from exchange.matching.draw.flows import Ints, Mask
from exchange.matching.draw.matrix import Matrix
from exchange.matching.draw.program import Program
from exchange.matching.draw.relaxing import Guide
from exchange.matching.draw.solver import Effort, solve

_REACHES = [Reach(150, loss=0.03), Reach(150, loss=inf), Reach(250, loss=inf), Reach(500, loss=0.2)]
_PATIENCE = 15  # fruitless circles before giving up a reach, but fewer in a tiny hall and more in a large one
_FAR = 0.1  # as a share of the bound
_PATIENCE_WHEN_FAR = 5  # times as many
_CIRCLE_GAP = 0.1  # in units of score
_ROUGHNESS = 0.1  # a circle may miss this much of its share of the distance to the bound
_TINY = 200  # flows; such a hall is solved whole and exactly
_SMALL = 5_000  # flows; such a hall is also solved whole, once
_START_GAP = 0.03  # as a share of the bound
_RETRIES = 3
_MOST_TRUSTED_STEPS = 200_000  # in the dearest value; finer steps than this are near the solver's tolerances


class _Standing(NamedTuple):
    """Compares as draws do."""

    traders: int
    score: float


class Search:
    """`copies` is the best draw so far, by flow."""

    def __init__(self, program: Program, guide: Guide, clock: Clock) -> None:
        self._program = program
        self._flows = program.flows
        self._guide = guide
        self._clock = clock
        self._bound = guide.bound
        self._solved_whole = False
        self._best = _Standing(0, 0.0)
        self.copies = np.zeros_like(self._flows.most)

    def run(self) -> None:
        everything = np.ones(len(self.copies), np.bool_)
        self._offer(self._flows.most * self._flows.earlier)
        if len(everything) <= _TINY:
            self._improve(everything, Effort(self._clock.left(0.5), gap=1e-6, nodes=2_000))
        self._start()
        circles = Circles(self._program, self._guide)
        whole_is_due = _TINY < len(everything) <= _SMALL
        for reach in _REACHES:
            self._improve_circles(circles, reach)
            # From a poor draw the solver gets less far with the whole hall than with more circles.
            if whole_is_due and (not self._is_far() or reach is _REACHES[-1]) and self._worth_going_on():
                self._improve(everything, Effort(self._clock.left(0.5), gap=self._near(), nodes=20))
                whole_is_due = False

    def shortfall(self, copies: Ints) -> int:
        """How far these copies' score may be below the best draw's, in basis points."""
        gap = self._bound - self._program.scoring.of(self._flows, copies)
        if gap <= 1e-5:
            return 0
        return ceil(10_000 * (gap / max(self._bound, gap)))

    def _near(self) -> float:
        scoring = self._program.scoring
        return max(1e-5, scoring.near * abs(self._bound - scoring.per_member * self._best.traders))

    def _is_far(self) -> bool:
        return self._bound - self._best.score > _FAR * abs(self._bound)

    def _worth_going_on(self) -> bool:
        everyone_trades = self._best.traders == len(self._flows.member_ids)
        done = self._solved_whole or (everyone_trades and self._bound - self._best.score <= self._near())
        return self._clock.running() and not done

    def _start(self) -> None:
        """Round the guide, freeing more and more of it until that gives a draw."""
        flows = self._flows
        guide = self._guide
        matrix = self._program.matrix
        rounded = np.rint(guide.copies).astype(np.int64)
        if rounded.any() and self._offer(rounded):
            return
        split = np.abs(guide.copies - rounded) > 1e-6
        in_use = guide.copies > 1e-6
        promising = in_use | (guide.considered & (guide.profits > -1e-6))
        sheets = promising & np.isin(flows.member, flows.member[split])
        for free in (split, sheets | (in_use & np.isin(flows.lot, flows.lot[sheets]))):
            if self._start_from(matrix, free, rounded):
                return
        nothing = np.zeros_like(rounded)
        # Near β = 1 the solver may find no draw by itself, but swaps of equal values are always easy.
        self._start_from(self._program.like_for_like(), guide.considered, nothing)
        self._start_from(matrix, guide.considered, nothing)

    def _start_from(self, matrix: Matrix, free: Mask, copies: Ints) -> bool:
        if not free.any() or not self._worth_going_on():
            return False
        effort = Effort(self._clock.left(0.3), gap=_START_GAP * abs(self._bound), first_only=bool(free.sum() > _SMALL))
        found = self._solve(matrix, free, copies, effort)
        return found is not None and self._offer(found) and bool(found.any())

    def _improve_circles(self, circles: Circles, reach: Reach) -> None:
        fruitless = 0
        tried: set[bytes] = set()  # in a small hall the same circle comes up again and again
        members = len(self._flows.member_ids)
        patience = max(min(_PATIENCE, members // 4), members // 5, 1)
        while fruitless < patience * (_PATIENCE_WHEN_FAR if self._is_far() else 1) and self._worth_going_on():
            before = self._best
            free = circles.choose(self.copies, reach)
            circle = np.flatnonzero(free).tobytes()
            # While much is still to gain, many rough steps do more than a few exact ones.
            share = free.sum() / self._guide.considered.sum()
            gap = max(_CIRCLE_GAP, _ROUGHNESS * float(share) * (self._bound - before.score))
            if circle not in tried:
                self._improve(free, Effort(self._clock.left(0.1), gap))
            gained = self._best > _Standing(before.traders, before.score + _CIRCLE_GAP)
            fruitless = 0 if gained else fruitless + 1
            tried = set() if gained else tried | {circle}

    def _improve(self, free: Mask, effort: Effort) -> None:
        for _ in range(_RETRIES):
            if not free.any() or not self._clock.running():
                return
            found = self._solve(self._program.matrix, free, self.copies, effort)
            if found is None or self._offer(found):
                return
            unfair = self._flows.unfair(found, self._program.rules)
            if not unfair.any():
                return
            # The solver's tolerance hid a few cents. Try again with these members' sheets as they were.
            free = free & ~unfair[self._flows.member]

    def _solve(self, matrix: Matrix, free: Mask, copies: Ints, effort: Effort) -> Ints | None:
        """The best that the solver finds by changing only the `free` flows of `copies`. It is not yet checked."""
        program = self._program
        columns = program.columns(copies)
        moved = program.columns_moved_by(free)
        # One more member must outweigh everything else that these columns could gain or lose.
        bonus = float(np.abs(matrix.cost * matrix.most)[moved].sum())
        cost = matrix.cost.copy()
        cost[program.trades] += bonus
        part = matrix._replace(cost=cost).part(moved, columns)
        start = columns[moved] if copies is self.copies else None
        solved = solve(part, start, effort._replace(seconds=min(effort.seconds, self._clock.left())))
        if solved is None:
            return None
        columns[moved] = solved.columns
        found = np.rint(columns[: len(copies)]).astype(np.int64)
        if start is not None and free.all() and self._offer(found):
            # The best draw has at least as many traders as this one, so at least this much of its bound is bonus.
            self._take_bound(solved.bound - bonus * self._best.traders, finished=solved.finished)
        return found

    def _take_bound(self, bound: float, *, finished: bool) -> None:
        """Take the solver's word about the whole hall, unless its tolerances may have misled it."""
        values = self._flows.value
        if values.max() <= _MOST_TRUSTED_STEPS * np.gcd.reduce(values) and bound >= self._best.score - 1e-5:
            self._bound = min(self._bound, bound)
            self._solved_whole = finished

    def _offer(self, copies: Ints) -> bool:
        """Keep these copies if they are valid and no worse than the best so far."""
        standing = _Standing(int(self._flows.traders(copies).sum()), self._program.scoring.of(self._flows, copies))
        if standing < self._best or not self._program.allows(copies):
            return False
        self._best = standing
        self.copies = copies
        return True
