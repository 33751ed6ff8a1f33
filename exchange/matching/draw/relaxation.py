"""Solves the draw as if copies could be split. That bounds the score, and shows the search where good draws lie."""

from typing import NamedTuple

import numpy as np

from exchange.matching.draw.clock import Clock
from exchange.matching.draw.flows import Floats, Ints, Mask, totals
from exchange.matching.draw.program import Program
from exchange.matching.draw.solver import solve_relaxed

_MOST_UNPRUNED = 40_000  # flows
_KEPT_FOR_MEMBER = 30  # flows each way that pruning always leaves
_ROUNDS = 6
_ADDED_PER_ROUND = 10_000  # flows in a round
_PRUNING_LOSS = 0.03  # pruning may cost this share of the bound
_TIME_SHARE = 0.5


class Relaxation(NamedTuple):
    """The best draw in fractions of copies. If there was no time to find it, `copies` and `profits` are all 0."""

    copies: Floats  # by flow
    profits: Floats  # by flow: about what one more copy would add to the score
    unpruned: Mask  # the flows that were not pruned
    bound: float  # for the whole hall, including pruned flows


def relax(program: Program, clock: Clock, *, most_unpruned: int = _MOST_UNPRUNED) -> Relaxation:
    """Solve the program in fractions of copies, in at most half of the time that is left.

    A hall with more than `most_unpruned` flows starts from some of them. Each round then adds the pruned flows that the
    dual prices show would raise the score.
    """
    matrix = program.matrix
    count = len(program.flows.pool)
    unpruned = np.ones(count, np.bool_) if count <= most_unpruned else _initial_flows(program)
    relaxation = Relaxation(np.zeros(count), np.zeros(count), unpruned, matrix.bound(program.fallback_prices()))
    seconds_for_search = clock.seconds_left() * (1 - _TIME_SHARE)
    for _ in range(_ROUNDS):
        if not clock.running():
            break
        free = program.columns_depending_on(unpruned)
        solution = solve_relaxed(matrix, free, seconds=clock.seconds_left() - seconds_for_search)
        if solution is None:
            break
        profits = matrix.profits(solution.prices)[:count]
        bound = min(relaxation.bound, matrix.bound(solution.prices))
        relaxation = Relaxation(solution.columns[:count], profits, unpruned, bound)
        missed = np.flatnonzero(~unpruned & (profits > 1e-6))
        if not len(missed) or (matrix.cost * solution.columns).sum() >= (1 - _PRUNING_LOSS) * relaxation.bound:
            break
        unpruned = unpruned.copy()
        unpruned[missed[np.argsort(-profits[missed], kind="stable")[:_ADDED_PER_ROUND]]] = True
    return relaxation


def _initial_flows(program: Program) -> Mask:
    """The flows that a large hall starts from: each wish's best, and enough spares to meet those."""
    flows = program.flows
    each = np.ones_like(flows.most)
    shuffled = np.random.default_rng(0).random(len(each))
    wanted = ~flows.gives & (_sum_before(flows.entry * 2 + flows.gives, -program.scoring.per_copy, each) < 1)
    demand = totals(flows.pool, flows.most * wanted)[flows.pool]
    needed = flows.gives & (_sum_before(flows.pool, shuffled, flows.most * flows.gives) < 1.5 * demand)
    # Short lists would otherwise be crowded out by long ones.
    few = _sum_before(flows.member * 2 + flows.gives, shuffled + (demand == 0), each) < _KEPT_FOR_MEMBER
    return wanted | needed | few | flows.earlier


def _sum_before(groups: Ints, ranks: Floats, amounts: Ints) -> Ints:
    """For each element, the sum of the amounts that rank before it in its group."""
    order = np.lexsort((ranks, groups))
    before = np.cumsum(amounts[order]) - amounts[order]
    sums = np.empty_like(amounts)
    sums[order] = before - before[np.searchsorted(groups[order], groups[order])]
    return sums
