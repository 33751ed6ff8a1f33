import random
from collections import Counter
from fractions import Fraction
from itertools import product

import pytest

from exchange.matching import WorkLimitError, best_exchange, best_ring
from exchange.matching.balancing import balance
from exchange.matching.rules import Rules
from exchange.matching.side import Side, worth
from tests.matching.cases import SETTINGS, first_then_slow, random_values
from tests.matching.exhaustive import exhaustive_ring, subset_totals


def totals(found, parcels):
    assert all(len(set(positions)) == len(positions) for positions in found.parcels)
    sums = tuple(sum(values[i] for i in positions) for values, positions in zip(parcels, found.parcels, strict=True))
    assert sums == found.values
    return sums


def test_parcels_are_positions_in_each_list():
    assert best_ring([[300, 3800], [3200], [1500, 2000]]).parcels == ((1,), (0,), (0, 1))


def test_it_is_not_enough_for_neighbours_to_balance():
    assert best_ring([[80], [100], [125], [100]]) is None
    assert best_ring([[80], [100], [100], [100]])
    assert best_ring([[80], [], [80]]) is None


def test_the_oracle_agrees_with_trying_every_choice():
    rng, beta = random.Random(1), Fraction("0.8")
    for _ in range(300):
        parcels = [random_values(rng)[:3] for _ in range(3)]
        eligible = [ring for ring in product(*map(subset_totals, parcels)) if min(ring) >= beta * max(ring)]
        assert exhaustive_ring(parcels, beta) == (tuple(map(max, zip(*eligible, strict=True))) or None)


@pytest.mark.parametrize("cases", first_then_slow(range(600), 60))
@pytest.mark.parametrize(("beta", "epsilon"), SETTINGS)
def test_promises_hold_against_exhaustive_search(beta, epsilon, cases):
    rng, solved = random.Random(f"{beta} {epsilon}"), 0
    rings = [[random_values(rng) for _ in range(rng.choice([3, 3, 4, 5]))] for _ in range(cases.stop)]
    for parcels in rings[cases.start :]:
        best = exhaustive_ring(parcels, beta)
        found = best_ring(parcels, beta=beta, epsilon=epsilon)
        by_tables = balance([Side(Counter(values)) for values in parcels], Rules(beta, epsilon), shortcuts=False)
        assert (found is None) == (by_tables is None) == (best is None), parcels
        if not found:
            continue
        solved += 1
        assert found.shortfall <= epsilon
        for pick, values in zip(by_tables.picks, parcels, strict=True):
            assert Counter(pick.copies) <= Counter(values)
            assert worth(pick.copies) == pick.total
        table_totals = [pick.total for pick in by_tables.picks]
        for values, ceilings in ((totals(found, parcels), found.ceilings), (table_totals, by_tables.ceilings)):
            assert min(values) >= beta * max(values)
            for value, most, ceiling in zip(values, best, ceilings, strict=True):
                assert (1 - epsilon) * ceiling <= value <= most <= ceiling, parcels
    assert solved > len(cases) / 12


def test_a_ring_of_two_is_an_exchange():
    rng = random.Random(2)
    for _ in range(300):
        pair = random_values(rng), random_values(rng)
        ring, exchange = best_ring(pair), best_exchange(*pair)
        assert (ring and ring.parcels) == (exchange and (exchange.gets, exchange.gives))


@pytest.mark.parametrize("parcels", [[], [[1]], [[1], [0]], [[1], [1.5]], [[1], None], [1, 2], None])
def test_bad_arguments_raise_value_error(parcels):
    with pytest.raises(ValueError, match=r"must be|Expected|two or more"):
        best_ring(parcels)


@pytest.mark.slow
def test_past_the_work_limit_only_the_proved_guarantee_is_claimed():
    rng = random.Random(3)
    parcels = [[rng.randrange(10**7, 10**8) for _ in range(size)] for size in (300, 200, 250)]
    found = best_ring(parcels, beta=0.8, epsilon=0)
    values, limit = totals(found, parcels), sum(parcels[1]) * 5 // 4
    assert max(values) <= min(values) * 5 // 4
    assert found.ceilings == tuple(min(sum(each), limit) for each in parcels)
    assert found.shortfall < Fraction(1, 100)


@pytest.mark.slow
def test_a_ring_that_cannot_be_decided_says_so():
    rng = random.Random(4)
    parcels = [[rng.randrange(10**14, 10**15) for _ in range(40)] for _ in range(3)]
    with pytest.raises(WorkLimitError, match="work limit"):
        best_ring(parcels, beta=1, epsilon=0)
