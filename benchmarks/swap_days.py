"""The draw for a swap day, beside the one-for-one cycles of a math trade. It needs no database."""

import resource
import statistics
import time
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from benchmarks.halls import at_the_door, board_gamers, card_collectors
from benchmarks.report import row
from exchange.matching.draw import Draw, Hall, Move, make_draw, seconds_for
from exchange.matching.draw.flows import Flows, Ints, Mask, find_flows
from exchange.matching.draw.matrix import Builder
from exchange.matching.draw.pools import find_pools
from exchange.matching.draw.program import Program
from exchange.matching.draw.scoring import choose_scoring
from exchange.matching.draw.solver import solve_relaxed
from exchange.matching.rules import Rules

BETA = Fraction(4, 5)
_LARGE = "within 10% in 120 s, under 500 MB"
_CYCLE_SECONDS = 600
_MOST_UNBANDED = 100_000  # flows; with more, the exact cycles take minutes


class Case(NamedTuple):
    name: str
    generate: Callable[[int, int], Hall]
    members: int
    seed: int
    target: str
    door_target: str


CASES = [
    *(
        Case(f"100 board gamers, seed {seed}", board_gamers, 100, seed, "30 s", "10 s, 95% still trade")
        for seed in (1, 2, 3)
    ),
    Case("1,000 board gamers", board_gamers, 1_000, 1, _LARGE, "95% still trade"),
    Case("100 card collectors", card_collectors, 100, 1, _LARGE, "95% still trade"),
]


def measure_draw(case: Case) -> None:
    """Run this in a process of its own, so that the peak memory is this hall's."""
    hall = case.generate(case.members, case.seed)
    draw, result = _timed_draw(hall, seconds_for(hall))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    row(f"{case.name}: draw", f"{result}, {peak:.0f} MB", case.target)
    traders = sorted({hall.spares[move.spare].member for move in draw.moves})
    absent = set(np.random.default_rng(case.seed).choice(traders, len(traders) // 10, replace=False).tolist())
    door, earlier = at_the_door(hall, draw.moves, absent)
    again, result = _timed_draw(door, seconds_for(door, at_door=True), earlier)
    kept = len(set(earlier) & set(again.moves))
    measure = f"{case.name}: at the door, {len(traders) - len(absent)} present"
    row(measure, f"{result}, {kept:,} of {len(earlier):,} lines kept", case.door_target)


def _timed_draw(hall: Hall, seconds: float, earlier: Sequence[Move] = ()) -> tuple[Draw, str]:
    started = time.perf_counter()
    draw = make_draw(hall, BETA, seconds=seconds, earlier=earlier)
    taken = time.perf_counter() - started
    given: Counter[int] = Counter()
    got: Counter[int] = Counter()
    for move in draw.moves:
        spare = hall.spares[move.spare]
        given[spare.member] += spare.value * move.quantity
        got[hall.wishes[move.wish].member] += spare.value * move.quantity
    evenness = statistics.median([min(got[each], given[each]) / max(got[each], given[each]) for each in got] or [0])
    moved = f"{len(got)} trade {got.total() / 100:,.0f}, median evenness {evenness:.1%}"
    return draw, f"{moved}, within {draw.shortfall / 100:.2f}%, {taken:.1f} s"


def measure_cycles(case: Case) -> None:
    """Each copy given is paid for by one copy within β of its value. Copies may be split, which favours the cycles."""
    hall = case.generate(case.members, case.seed)
    rules = Rules(BETA, 0)
    flows = find_flows(hall, find_pools(hall), rules, ())
    scoring = choose_scoring(flows)._replace(per_uneven_value=0)
    build = Builder(Program(hall, flows, scoring, rules).matrix)
    measure = f"{case.name}: one-for-one cycles"
    if len(flows.pool) > _MOST_UNBANDED:
        measure += ", in fixed bands of value"
        _one_for_one_in_bands(build, flows)
    else:
        _one_for_one(build, flows, flows.gives)
        _one_for_one(build, flows, ~flows.gives)
    matrix = build.finish()
    relaxed = solve_relaxed(matrix, np.ones(len(matrix.cost), np.bool_), seconds=_CYCLE_SECONDS)
    if relaxed is None:
        row(measure, f"not solved in {_CYCLE_SECONDS} s")
        return
    got = np.bincount(flows.member, relaxed.columns[: len(flows.pool)] * flows.value * ~flows.gives)
    row(measure, f"{(got > 0.5).sum()} trade {got.sum() / 100:,.0f}")


def _one_for_one_in_bands(build: Builder, flows: Flows) -> None:
    """In each band of values within β, a member gets as many copies as they give. This misses pairs across bands."""
    band = (np.log(flows.value) / -np.log(float(BETA))).astype(np.int64)
    group = np.unique(np.stack([flows.member, band]), axis=1, return_inverse=True)[1].ravel()
    rows = build.rows(np.zeros(group.max() + 1), least=0)
    build.cells(rows[group], np.arange(len(group)), np.where(flows.gives, 1, -1))


def _one_for_one(build: Builder, flows: Flows, side: Mask) -> None:
    """Require that each of a member's copies on this side has its own opposite copy, worth at most 1/β as much.

    Going up through the member's values, a column counts the opposite copies that are not yet spoken for. If this
    holds for both sides, pairing the copies in order of value keeps each pair within β.
    """
    level: Ints = np.where(side, flows.value * BETA.denominator // BETA.numerator, flows.value)
    steps, step = np.unique(np.stack([flows.member, level]), axis=1, return_inverse=True)
    rows = build.rows(np.zeros(steps.shape[1]), least=0)
    build.cells(rows[step.ravel()], np.arange(len(level)), np.where(side, -1, 1))
    below = np.flatnonzero(steps[0, :-1] == steps[0, 1:])
    unspoken = build.columns(0, flows.by_member(flows.most)[steps[0, below]], whole=False)
    build.cells(rows[below], unspoken, -1)
    build.cells(rows[below + 1], unspoken, 1)
