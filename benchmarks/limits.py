"""Pairs built to be slow."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.report import row, timed
from benchmarks.workload import draw_values
from exchange.limits import MAX_ENTRIES, MAX_QUANTITY, MAX_VALUE
from exchange.matching import best_exchange
from exchange.matching.overlap import Overlap
from exchange.matching.rules import Rules

COPIES = 1_000


def measure_limits() -> None:
    pairs = list(_hard_pairs())
    for shortcuts, name in ((True, "as run"), (False, "both tables forced")):
        worst = max(timed(partial(best_exchange, *pair, shortcuts=shortcuts), time.process_time) for pair in pairs)
        row(f"worst of {len(pairs)} pairs, 1,000 copies a side, {name}", f"CPU {worst * 1000:.0f} ms", "under 500 ms")
    random = np.random.default_rng(4)
    for entries, quantity in ((10_000, 999), (MAX_ENTRIES, MAX_QUANTITY)):
        gets, gives = ([(n, v, quantity) for n, v in enumerate(draw_values(random, entries))] for _ in range(2))
        for rules in (Rules(0.8, 0.05), Rules(1, 0)):
            started = time.process_time()
            deal = Overlap(gets, gives).best(rules)
            seconds = time.process_time() - started
            proved = f"proved within {deal.shortfall / 100:g}%" if deal else "no offer"
            name = f"{entries:,} entries of {quantity:,} copies a side, β = {float(rules.beta):g}"
            row(f"{name}, ε = {float(rules.epsilon):g}", f"CPU {seconds:.2f} s, {proved}")


def _hard_pairs() -> Iterator[tuple[list[int], list[int]]]:
    """Distinct values over a wide range make the largest tables, and dear items that fit badly defeat greed."""
    random = np.random.default_rng(5)
    for top in (10**3, 10**4, 10**5, 10**6, MAX_VALUE // 2):
        small = np.geomspace(1, top, COPIES).astype(int) + np.arange(COPIES)
        for values in (small, random.integers(1, top, COPIES), random.integers(top // 2, top, COPIES)):
            gets = values.tolist()
            yield gets, gets[::-1]
            yield [*gets[3:], 60_000_000, 50_000_000, 50_000_001], [*gets[1:], 80_000_000]
            yield [*gets[1:], MAX_VALUE], [*gets[2:], 45_000_000, 90_000_000]
