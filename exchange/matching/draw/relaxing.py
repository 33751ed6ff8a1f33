"""Solve the draw as if copies could be split. That bounds the score, and shows where good draws lie."""

from typing import NamedTuple

import numpy as np

from exchange.matching.draw.clock import Clock
from exchange.matching.draw.flows import Floats, Ints, Mask, totals
from exchange.matching.draw.program import Program
from exchange.matching.draw.solver import solve_relaxed

_MOST_UNPRUNED = 40_000  # flows
_KEPT_FOR_MEMBER = 30  # flows each way that pruning always leaves
_ROUNDS = 6
_ADDED = 10_000  # flows in a round
_CLOSE = 0.03  # pruning may cost this share of the bound
_TIME_SHARE = 0.5


class Guide(NamedTuple):
    copies: Floats  # by flow
    profits: Floats  # by flow: about what one more copy would add to the score
    considered: Mask  # the flows that were not pruned
    bound: float  # for the whole hall, including pruned flows


def relax(program: Program, clock: Clock, *, most_unpruned: int = _MOST_UNPRUNED) -> Guide:
    """In a large hall, start without surplus flows, and bring back those that the prices show to be missed."""
    matrix = program.matrix
    count = len(program.flows.lot)
    considered = np.ones(count, np.bool_) if count <= most_unpruned else _without_surplus(program)
    guide = Guide(np.zeros(count), np.zeros(count), considered, matrix.bound(program.plain_prices()))
    reserve = clock.left() * (1 - _TIME_SHARE)
    for _ in range(_ROUNDS):
        if not clock.running():
            break
        relaxed = solve_relaxed(matrix, program.columns_moved_by(considered), seconds=clock.left() - reserve)
        if relaxed is None:
            break
        profits = matrix.profits(relaxed.prices)[:count]
        guide = Guide(relaxed.columns[:count], profits, considered, min(guide.bound, matrix.bound(relaxed.prices)))
        missed = np.flatnonzero(~considered & (profits > 1e-6))
        if not len(missed) or (matrix.cost * relaxed.columns).sum() >= (1 - _CLOSE) * guide.bound:
            break
        considered = considered.copy()
        considered[missed[np.argsort(-profits[missed], kind="stable")[:_ADDED]]] = True
    return guide


def _without_surplus(program: Program) -> Mask:
    """Each wish's best flow, and enough holders to meet them."""
    flows = program.flows
    each = np.ones_like(flows.most)
    shuffled = np.random.default_rng(0).random(len(each))
    wanted = ~flows.gives & (_ahead(flows.entry * 2 + flows.gives, -program.scoring.per_copy, each) < 1)
    demand = totals(flows.lot, flows.most * wanted)[flows.lot]
    needed = flows.gives & (_ahead(flows.lot, shuffled, flows.most * flows.gives) < 1.5 * demand)
    # Short lists would otherwise be crowded out by long ones.
    few = _ahead(flows.member * 2 + flows.gives, shuffled + (demand == 0), each) < _KEPT_FOR_MEMBER
    return wanted | needed | few | flows.earlier


def _ahead(groups: Ints, ranks: Floats, amounts: Ints) -> Ints:
    """For each element, the sum of the amounts that rank before it in its group."""
    order = np.lexsort((ranks, groups))
    before = np.cumsum(amounts[order]) - amounts[order]
    ahead = np.empty_like(amounts)
    ahead[order] = before - before[np.searchsorted(groups[order], groups[order])]
    return ahead
