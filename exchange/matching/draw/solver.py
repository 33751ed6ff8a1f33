"""All use of HiGHS. Its answers are in floating point, so callers must check them."""

from typing import NamedTuple

import highspy
import numpy as np

from exchange.matching.draw.flows import Floats, Mask
from exchange.matching.draw.matrix import Matrix

# These steps repay their time in one long search, but not in many short ones.
_SHORT_SEARCH_OPTIONS = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_pscost_minreliable": 0,
}


class SolverLimits(NamedTuple):
    """The solver stops at the first of these limits."""

    seconds: float
    gap: float  # between the solution and the bound
    nodes: int = 1  # of branch and bound
    first_only: bool = False  # stop at the first solution


class LinearSolution(NamedTuple):
    """The best solution when columns need not be whole numbers."""

    columns: Floats
    prices: Floats  # the dual price of each row


class IntegerSolution(NamedTuple):
    """The best solution in whole numbers that the solver found within its limits."""

    columns: Floats
    bound: float  # no solution scores more
    finished: bool  # within the gap that was asked for


def solve_relaxed(matrix: Matrix, free: Mask, *, seconds: float) -> LinearSolution | None:
    """Solve in fractions, with every column that is not `free` held at 0. Returns None if the time runs out."""
    zeros = np.zeros(len(free))
    highs = _load(matrix.part(free, zeros), seconds, whole=False)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = highs.getSolution()
    found = LinearSolution(zeros, np.zeros(len(matrix.row_most)))
    found.columns[free] = solution.col_value
    found.prices[np.unique(matrix.cell_row[free[matrix.cell_column]])] = solution.row_dual
    return found


def solve(matrix: Matrix, start: Floats | None, limits: SolverLimits) -> IntegerSolution | None:
    """Solve in whole numbers, from a known solution if there is one. Returns None if none is found."""
    highs = _load(matrix, limits.seconds, whole=True)
    for name, setting in _SHORT_SEARCH_OPTIONS.items():
        highs.setOptionValue(name, setting)
    highs.setOptionValue("mip_max_nodes", limits.nodes)
    highs.setOptionValue("mip_abs_gap", limits.gap)
    highs.setOptionValue("mip_rel_gap", 0.0)
    if limits.first_only:
        highs.setOptionValue("mip_max_improving_sols", 1)
    if start is not None:
        highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    highs.run()
    if highs.getInfo().primal_solution_status != int(highspy.SolutionStatus.kSolutionStatusFeasible):
        return None
    finished = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return IntegerSolution(np.array(highs.getSolution().col_value), highs.getInfo().mip_dual_bound, finished)


def _load(matrix: Matrix, seconds: float, *, whole: bool) -> highspy.Highs:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("time_limit", max(seconds, 0.0))
    count = len(matrix.cost)
    highs.passModel(
        count,
        len(matrix.row_most),
        len(matrix.cell),
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMaximize),
        0.0,
        matrix.cost,
        np.zeros(count),
        matrix.most,
        matrix.row_least,
        matrix.row_most,
        np.searchsorted(matrix.cell_column, np.arange(count)).astype(np.int32),
        matrix.cell_row.astype(np.int32),
        matrix.cell,
        (matrix.whole & whole).astype(np.int32),
    )
    return highs
