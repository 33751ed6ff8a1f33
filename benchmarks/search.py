"""One member's search, in memory and with no database."""

import time
from functools import partial
from statistics import mean

import numpy as np

from benchmarks.report import AS_BEFORE, figure, row, spread, timed
from benchmarks.turns import take_turns
from benchmarks.workload import Workload
from exchange.matching.list_index import ListIndex
from exchange.matching.market import Market
from exchange.matching.rules import Rules

SEARCHES = 10_000
PER_TURN = 100
RULES = Rules(0.8, 0.05)


def measure_search(members: int) -> None:
    workload = Workload(members)
    lists = (workload.lists[kind] for kind in ("wish", "spare"))
    market = Market(*(ListIndex(owners, items, np.ones_like(items)) for owners, items in lists))
    market.set_values(dict(enumerate(value for _code, _name, value in workload.catalogue)))
    market.set_countries((member, "", False) for member in range(members))
    sample = np.random.default_rng(9).integers(members, size=SEARCHES).tolist()
    for k in (5, 35):
        seconds = []
        for number, member in enumerate(sample):
            if number % PER_TURN == 0:
                take_turns()
            seconds.append(timed(partial(market.top, member, RULES, k), time.process_time))
        measure = f"one member's top {k} in memory, {members:,} members"
        row(measure, f"CPU mean {mean(seconds) * 1000:.2f} ms, {spread(seconds)}")
        if k == 5:
            figure(f"{measure}, mean", mean(seconds), AS_BEFORE)
