"""`best_exchange` against a general solver, on the same pairs."""

import time

import numpy as np
from ortools.sat.python import cp_model  # type: ignore[import-not-found, unused-ignore]

from benchmarks.report import row
from benchmarks.workload import draw_values
from exchange.matching import best_exchange

SIZES = [(3, 1), (3, 2), (3, 3), (8, 8), (16, 16), (50, 50), (200, 200)]
PAIRS = 200
GAP = 0.05


def measure_solver() -> None:
    random = np.random.default_rng(3)
    for gets, gives in SIZES:
        pairs = [(draw_values(random, gets), draw_values(random, gives)) for _ in range(PAIRS)]
        started = time.process_time()
        ours = [best_exchange(*pair) for pair in pairs]
        halfway = time.process_time()
        theirs = [_cp_sat(*pair) for pair in pairs]
        our_time = halfway - started
        their_time = time.process_time() - halfway
        for found, gain in zip(ours, theirs, strict=True):
            if bool(found) != bool(gain) or (found and found.gets_value < (1 - GAP) * gain):
                raise AssertionError(f"CP-SAT gains {gain}, and best_exchange gives {found}.")
        target = "40 times" if gets == 3 else "25 times"
        times = f"CPU {our_time / PAIRS * 1e6:,.0f} µs against {their_time / PAIRS * 1e6:,.0f} µs"
        row(f"against CP-SAT, {gets} items for {gives}", f"{times}: {their_time / our_time:.0f} times", target)


def _cp_sat(gets: list[int], gives: list[int]) -> int:
    """One member's gain at β = 0.8, or 0 if nothing is eligible."""
    model = cp_model.CpModel()
    got, given = (
        cp_model.LinearExpr.weighted_sum([model.new_bool_var("") for _ in values], values) for values in (gets, gives)
    )
    model.add(4 * got <= 5 * given)
    model.add(4 * given <= 5 * got)
    model.add(got >= 1)
    model.maximize(got)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.relative_gap_limit = GAP
    return 0 if solver.solve(model) == cp_model.INFEASIBLE else round(solver.objective_value)
