import random
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import pytest

from exchange.matching import WorkLimitError, best_exchange
from exchange.matching.side import Side, tally, worth
from exchange.matching.value_table import ValueTable
from tests.matching.cases import SETTINGS, first_then_slow, random_values
from tests.matching.exhaustive import exhaustive_search, subset_totals


def side(values):
    return Side(tally((value, 1) for value in values))


def kept_totals(table, cap):
    return {table.at_most(limit) for limit in range(cap + 1)} - {0}


def totals(found, gets, gives):
    assert len(set(found.gets)) == len(found.gets)
    assert len(set(found.gives)) == len(found.gives)
    got, given = sum(gets[i] for i in found.gets), sum(gives[i] for i in found.gives)
    assert (got, given) == (found.gets_value, found.gives_value)
    return got, given


def test_table_for_2_2_3_with_buckets_that_double():
    assert kept_totals(ValueTable(side([2, 2, 3]), Fraction(1, 2), cap=7), 7) == {2, 3, 4, 5, 7}


def test_a_bucket_keeps_only_its_lowest_and_highest_totals():
    assert kept_totals(ValueTable(side([1, 2, 4]), Fraction(1, 2), cap=7), 7) == {1, 2, 3, 4, 5, 7}


@pytest.mark.parametrize("shortcuts", [True, False])
def test_one_eligible_cross_pair_is_enough(shortcuts):
    found = best_exchange([300, 3800], [3200], beta=Decimal("0.8"), epsilon=Decimal("0.2"), shortcuts=shortcuts)
    assert (found.gets, found.gives) == ((1,), (0,))
    assert best_exchange([3, 38], [32], beta=0.8, epsilon=0.2, shortcuts=shortcuts).gets == (1,)


def test_a_copy_is_never_used_twice():
    table = ValueTable(side([55, 57]), Fraction(1, 5), cap=1000)
    assert kept_totals(table, 1000) == {55, 57, 112}
    assert table.pick(112).copies == {55: 1, 57: 1}


@pytest.mark.parametrize("epsilon", ["0.001", "0.05", "0.2", "0.5"])
def test_table_brackets_every_true_total(epsilon):
    rng, epsilon = random.Random(epsilon), Fraction(epsilon)
    for _ in range(100):
        values = random_values(rng)
        table = ValueTable(side(values), epsilon, cap=sum(values))
        kept = sorted({table.at_most(total) for total in subset_totals(values)})
        assert all(worth(table.pick(total).copies) == total for total in kept)
        for total in subset_totals(values):
            assert table.at_most(total) >= (1 - epsilon) * min(high for high in kept if high >= total)


@pytest.mark.parametrize("cases", first_then_slow(range(1500), 150))
@pytest.mark.parametrize(("beta", "epsilon"), SETTINGS)
def test_promises_hold_against_exhaustive_search(beta, epsilon, cases):
    rng = random.Random(f"{beta} {epsilon}")
    pairs = [(random_values(rng), random_values(rng)) for _ in range(cases.stop)]
    for gets, gives in pairs[cases.start :]:
        best = exhaustive_search(gets, gives, beta)
        for shortcuts in (True, False):
            found = best_exchange(gets, gives, beta=beta, epsilon=epsilon, shortcuts=shortcuts)
            assert (found is None) == (best is None), (gets, gives)
            if found:
                got, given = totals(found, gets, gives)
                assert beta <= Fraction(got, given) <= 1 / beta
                assert (1 - epsilon) * best[0] <= got <= best[0] <= found.gets_ceiling, (gets, gives)
                assert (1 - epsilon) * best[1] <= given <= best[1] <= found.gives_ceiling, (gets, gives)
                assert found.shortfall <= epsilon


@pytest.mark.parametrize("epsilon", [0, 0.05])
@pytest.mark.parametrize(("beta", "low", "high"), [(0.8, 80, 100), (0.7, 7, 10), (0.9, 9 * 10**30, 10**31)])
def test_a_ratio_exactly_on_beta_counts(beta, epsilon, low, high):
    assert best_exchange([low], [high], beta=beta, epsilon=epsilon)
    assert best_exchange([high], [low], beta=beta, epsilon=epsilon)
    assert best_exchange([low], [high + 1], beta=beta, epsilon=epsilon) is None
    assert best_exchange([high + 1], [low], beta=beta, epsilon=epsilon) is None


def test_stickers_swap_one_for_one():
    found = best_exchange([100] * 7, [100] * 3, beta=1, epsilon=0)
    assert (len(found.gets), len(found.gives)) == (3, 3)


def test_an_empty_side_has_no_exchange():
    assert best_exchange([], [5]) is None
    assert best_exchange([5], [], shortcuts=False) is None


@pytest.mark.parametrize(
    "arguments",
    [
        {"gets": [0]},
        {"gets": [-1]},
        {"gets": [1.5]},
        {"gets": [True]},
        {"gives": ["1"]},
        {"gives": None},
        {"beta": 0},
        {"beta": 1.1},
        {"beta": "0.8"},
        {"beta": [0.8]},
        {"beta": float("nan")},
        {"beta": Decimal("Infinity")},
        {"epsilon": -0.1},
        {"epsilon": 0.21},
    ],
)
def test_bad_arguments_raise_value_error(arguments):
    with pytest.raises(ValueError, match=r"must be|Expected"):
        best_exchange(**{"gets": [1], "gives": [1], "beta": 0.8, "epsilon": 0.05} | arguments)


def test_a_few_huge_values_are_still_searched_exactly():
    rng = random.Random(1)
    gets, gives = ([rng.randrange(10**11, 10**12) for _ in range(size)] for size in (12, 7))
    found = best_exchange(gets, gives, beta=0.8, epsilon=0)
    assert totals(found, gets, gives) == exhaustive_search(gets, gives, Fraction("0.8"))
    assert found.shortfall == 0


@pytest.mark.parametrize(
    ("beta", "dearest"), [(Fraction("0.8"), 10**8), pytest.param(Fraction(1), 10**6, marks=pytest.mark.slow)]
)
def test_past_the_work_limit_only_the_proved_guarantee_is_claimed(beta, dearest):
    rng = random.Random(2)
    gets, gives = ([rng.randrange(dearest // 10, dearest) for _ in range(size)] for size in (400, 200))
    found = best_exchange(gets, gives, beta=beta, epsilon=0)
    got, given = totals(found, gets, gives)
    assert beta <= Fraction(got, given) <= 1 / beta
    assert (found.gets_ceiling, found.gives_ceiling) == (int(sum(gives) / beta), sum(gives))
    assert found.shortfall < Fraction(1, 100)


def test_a_pair_that_cannot_be_decided_says_so():
    rng = random.Random(3)
    gets, gives = ([rng.randrange(10**14, 10**15) for _ in range(40)] for _ in range(2))
    with pytest.raises(WorkLimitError, match="work limit"):
        best_exchange(gets, gives, beta=1, epsilon=0)


def test_the_package_imports_without_django():
    code = "import sys, exchange.matching; print('django' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
