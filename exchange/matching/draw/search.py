"""Finds a valid draw, then improves it a neighbourhood at a time. It stays valid, so any step can be the last."""

from math import ceil, inf
from typing import NamedTuple

import numpy as np

from exchange.matching.draw.clock import Clock
from exchange.matching.draw.flows import Ints, Mask
from exchange.matching.draw.matrix import Matrix
from exchange.matching.draw.neighbourhoods import NeighbourhoodPicker, NeighbourhoodSize
from exchange.matching.draw.program import Program
from exchange.matching.draw.relaxation import Relaxation
from exchange.matching.draw.solver import SolverLimits, solve

_NEIGHBOURHOOD_SIZES = [
    NeighbourhoodSize(150, most_loss=0.03),
    NeighbourhoodSize(150, most_loss=inf),
    NeighbourhoodSize(250, most_loss=inf),
    NeighbourhoodSize(500, most_loss=0.2),
]
_MOST_FRUITLESS = 15  # neighbourhoods in a row before the next size; fewer in a tiny hall, more in a large one
_FAR = 0.1  # a score is far from the bound if it misses this share of it
_MORE_TRIES_WHEN_FAR = 5  # times as many fruitless neighbourhoods
_LEAST_GAIN = 0.1  # in units of score; a neighbourhood that gains less is fruitless
_ROUGHNESS = 0.1  # a neighbourhood may miss this much of its share of the distance to the bound
_TINY_HALL = 200  # flows; such a hall is solved whole and exactly
_SMALL_HALL = 5_000  # flows; such a hall is also solved whole, once
_START_GAP = 0.03  # as a share of the bound
_RETRIES = 3
_MOST_TRUSTED_STEPS = 200_000  # in the dearest value; finer steps than this are near the solver's tolerances


class _SortKey(NamedTuple):
    """A sort key for draws: more members trading first, then the higher score."""

    traders: int
    score: float


class Search:
    """The search for a draw in whole copies. Its `copies` are those on each flow in the best draw so far."""

    def __init__(self, program: Program, relaxation: Relaxation, clock: Clock) -> None:
        self._program = program
        self._flows = program.flows
        self._relaxation = relaxation
        self._clock = clock
        self._bound = relaxation.bound
        self._solved_whole = False
        self._best = _SortKey(0, 0.0)
        self.copies = np.zeros_like(self._flows.most)

    def run(self) -> None:
        """Improve `copies` until they are close enough to the bound, nothing more helps, or the time is up."""
        everything = np.ones(len(self.copies), np.bool_)
        self._keep_if_better(self._flows.most * self._flows.earlier)
        if len(everything) <= _TINY_HALL:
            self._improve(everything, SolverLimits(self._clock.seconds_left(0.5), gap=1e-6, nodes=2_000))
        self._find_first_draw()
        picker = NeighbourhoodPicker(self._program, self._relaxation)
        whole_is_due = _TINY_HALL < len(everything) <= _SMALL_HALL
        for size in _NEIGHBOURHOOD_SIZES:
            self._improve_neighbourhoods(picker, size)
            # From a poor draw the solver gets less far with the whole hall than with more neighbourhoods.
            ready = not self._is_far_from_bound() or size is _NEIGHBOURHOOD_SIZES[-1]
            if whole_is_due and ready and self._worth_going_on():
                limits = SolverLimits(self._clock.seconds_left(0.5), gap=self._close_enough_gap(), nodes=20)
                self._improve(everything, limits)
                whole_is_due = False

    def shortfall(self, copies: Ints) -> int:
        """How far these copies' score may be below the best draw's, in basis points."""
        gap = self._bound - self._program.scoring.of(self._flows, copies)
        if gap <= 1e-5:
            return 0
        return ceil(10_000 * (gap / max(self._bound, gap)))

    def _close_enough_gap(self) -> float:
        """The distance from the bound, in units of score, at which the search may stop."""
        scoring = self._program.scoring
        return max(1e-5, scoring.close_enough * abs(self._bound - scoring.per_member * self._best.traders))

    def _is_far_from_bound(self) -> bool:
        return self._bound - self._best.score > _FAR * abs(self._bound)

    def _worth_going_on(self) -> bool:
        everyone_trades = self._best.traders == len(self._flows.member_ids)
        done = self._solved_whole or (everyone_trades and self._bound - self._best.score <= self._close_enough_gap())
        return self._clock.running() and not done

    def _find_first_draw(self) -> None:
        """Round the fractional solution to whole copies. If that is infeasible, let the solver change more of it."""
        flows = self._flows
        relaxation = self._relaxation
        matrix = self._program.matrix
        rounded = np.rint(relaxation.copies).astype(np.int64)
        if rounded.any() and self._keep_if_better(rounded):
            return
        split = np.abs(relaxation.copies - rounded) > 1e-6
        in_use = relaxation.copies > 1e-6
        promising = in_use | (relaxation.unpruned & (relaxation.profits > -1e-6))
        sheets = promising & np.isin(flows.member, flows.member[split])
        for free in (split, sheets | (in_use & np.isin(flows.pool, flows.pool[sheets]))):
            if self._try_first_draw(matrix, free, rounded):
                return
        nothing = np.zeros_like(rounded)
        # Near β = 1 the solver may find no draw by itself, but swaps of equal values are always easy.
        self._try_first_draw(self._program.like_for_like(), relaxation.unpruned, nothing)
        self._try_first_draw(matrix, relaxation.unpruned, nothing)

    def _try_first_draw(self, matrix: Matrix, free: Mask, copies: Ints) -> bool:
        """Let the solver change the `free` flows of `copies`. Returns whether a draw that is not empty was kept."""
        if not free.any() or not self._worth_going_on():
            return False
        seconds = self._clock.seconds_left(0.3)
        limits = SolverLimits(seconds, gap=_START_GAP * abs(self._bound), first_only=bool(free.sum() > _SMALL_HALL))
        found = self._solve(matrix, free, copies, limits)
        return found is not None and self._keep_if_better(found) and bool(found.any())

    def _improve_neighbourhoods(self, picker: NeighbourhoodPicker, size: NeighbourhoodSize) -> None:
        """Solve neighbourhoods of this size again, until too many in a row bring no gain."""
        fruitless = 0
        tried: set[bytes] = set()  # in a small hall the same neighbourhood comes up again and again
        while fruitless < self._most_fruitless() and self._worth_going_on():
            before = self._best
            free = picker.choose(self.copies, size)
            neighbourhood = np.flatnonzero(free).tobytes()
            # While much is still to gain, many rough steps do more than a few exact ones.
            share = free.sum() / self._relaxation.unpruned.sum()
            gap = max(_LEAST_GAIN, _ROUGHNESS * float(share) * (self._bound - before.score))
            if neighbourhood not in tried:
                self._improve(free, SolverLimits(self._clock.seconds_left(0.1), gap))
            gained = self._best > _SortKey(before.traders, before.score + _LEAST_GAIN)
            fruitless = 0 if gained else fruitless + 1
            tried = set() if gained else tried | {neighbourhood}

    def _most_fruitless(self) -> int:
        members = len(self._flows.member_ids)
        usual = max(min(_MOST_FRUITLESS, members // 4), members // 5, 1)
        return usual * _MORE_TRIES_WHEN_FAR if self._is_far_from_bound() else usual

    def _improve(self, free: Mask, limits: SolverLimits) -> None:
        """Solve the `free` flows of the best draw again, and keep the result if it is valid and no worse."""
        for _ in range(_RETRIES):
            if not free.any() or not self._clock.running():
                return
            found = self._solve(self._program.matrix, free, self.copies, limits)
            if found is None or self._keep_if_better(found):
                return
            unfair = self._flows.unfair(found, self._program.rules)
            if not unfair.any():
                return
            # The solver's tolerance hid a few cents. Try again with these members' sheets as they were.
            free = free & ~unfair[self._flows.member]

    def _solve(self, matrix: Matrix, free: Mask, copies: Ints, limits: SolverLimits) -> Ints | None:
        """Return the solver's best draw that differs from `copies` only in the `free` flows. It is not yet checked."""
        program = self._program
        columns = program.columns(copies)
        moved = program.columns_depending_on(free)
        # One more member must outweigh everything else that these columns could gain or lose.
        bonus = float(np.abs(matrix.cost * matrix.most)[moved].sum())
        cost = matrix.cost.copy()
        cost[program.trades] += bonus
        part = matrix._replace(cost=cost).part(moved, columns)
        start = columns[moved] if copies is self.copies else None
        solved = solve(part, start, limits._replace(seconds=min(limits.seconds, self._clock.seconds_left())))
        if solved is None:
            return None
        columns[moved] = solved.columns
        found = np.rint(columns[: len(copies)]).astype(np.int64)
        if start is not None and free.all() and self._keep_if_better(found):
            # The best draw has at least as many traders as this one, so at least this much of its bound is bonus.
            self._take_bound(solved.bound - bonus * self._best.traders, finished=solved.finished)
        return found

    def _take_bound(self, bound: float, *, finished: bool) -> None:
        """Adopt the solver's bound for the whole hall, unless its tolerances may have misled it."""
        values = self._flows.value
        if values.max() <= _MOST_TRUSTED_STEPS * np.gcd.reduce(values) and bound >= self._best.score - 1e-5:
            self._bound = min(self._bound, bound)
            self._solved_whole = finished

    def _keep_if_better(self, copies: Ints) -> bool:
        """Make these copies the best draw if they are valid and no worse than it. Returns whether they were kept."""
        key = _SortKey(int(self._flows.traders(copies).sum()), self._program.scoring.of(self._flows, copies))
        if key < self._best or not self._program.allows(copies):
            return False
        self._best = key
        self.copies = copies
        return True
