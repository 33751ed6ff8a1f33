"""The pruning of the search across a market, against trying every two other members."""

from itertools import permutations
from random import Random

import numpy as np
import pytest

from exchange.matching.list_index import ListIndex
from exchange.matching.market import Market
from exchange.matching.rings import top_rings
from exchange.matching.rules import Rules
from tests.matching.cases import seeds, wear_out

RULES = Rules(0.8, 0.05)


def random_market(seed, members, items, rows):
    rng, lists = Random(seed), ([], [])
    for member in range(members):
        for position, item in enumerate(rng.sample(range(items), rng.randint(2, rows))):
            lists[position % 2].append((member, item, rng.choice([1, 1, 2])))
    market = Market(*(ListIndex(*np.array(entries, dtype=np.int32).T) for entries in lists))
    market.set_values({item: int(3000 ** rng.random()) for item in range(items)})
    market.set_countries((member, "", False) for member in range(members))
    return market


@pytest.mark.parametrize("rules", [RULES, Rules(0.5, 0.5), Rules(0.9, 0), Rules(1, 0)])
@pytest.mark.parametrize("seed", seeds(2, always=1))
@pytest.mark.parametrize(("rows", "worn"), [(16, 0), (9, 0.6)])
def test_no_ring_left_out_is_much_better(seed, rules, rows, worn):
    market, exact = random_market(seed, members=14, items=20, rows=rows), Rules(rules.beta, 0)
    if worn:
        wear_out(market, Random(seed), worn)
    for member in range(market.size):
        deals = (market.ring_overlap(member, *others).offer(exact) for others in permutations(range(market.size), 2))
        best = sorted((deal.gets_value for deal in deals if deal), reverse=True)[:3]
        ranking = top_rings(market, member, rules, work_limit=0)  # a small market ignores the limit
        assert not ranking.untried
        for ring, gain in zip(ranking.rings, best, strict=True):
            assert ring.deal.gets_value <= gain <= rules.reach(ring.deal.gets_value)


def test_a_search_that_stops_early_claims_only_what_it_proved():
    market, worse = random_market(3, members=500, items=40, rows=20), 0
    for member in range(40):
        best = top_rings(market, member, Rules(0.8, 0), work_limit=float("inf"))
        stopped = top_rings(market, member, RULES, work_limit=50_000)
        gains = [ring.deal.gets_value for ring in stopped.rings] + [0, 0, 0]
        assert not best.untried
        for ring, gain in zip(best.rings, gains, strict=False):
            assert ring.deal.gets_value <= max(RULES.reach(gain), stopped.untried)
            worse += ring.deal.gets_value > RULES.reach(gain)
    assert worse
