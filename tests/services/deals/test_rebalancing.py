from itertools import product
from random import Random

import pytest

from exchange.matching.deals import is_part_of, top_up, worth_of
from exchange.matching.overlap import Overlap
from exchange.matching.rules import Rules
from exchange.services.deals.rebalancing import evened

GETS = ((1, 1000, 1),)


@pytest.mark.parametrize(
    ("gives", "wished", "others", "fixed", "result"),
    [
        ((), [(2, 1000, 1)], [(9, 1000, 1)], {1}, [2]),
        ((), [(2, 850, 1)], [(9, 150, 1)], {1}, [2]),  # fair from wishes alone
        ((), [(2, 400, 1)], [(8, 600, 1), (9, 1000, 1)], {1}, [2, 8]),
        ((), [(2, 5000, 1)], [(9, 900, 1)], {1}, [9]),
        ((), [], [(7, 500, 1), (8, 500, 1), (9, 990, 1)], {1}, [9]),  # one copy that is near, not two that are exact
        ((), [], [(9, 2500, 1)], {1}, []),
        (((2, 1000, 1), (3, 200, 1)), [], [], set(), [2]),
        (((2, 1000, 1), (3, 200, 1)), [], [], {2, 3}, [2, 3]),
    ],
)
def test_evening_up_takes_from_wishes_first_and_then_from_anything(gives, wished, others, fixed, result):
    pools = {"wished": Overlap(list(GETS), sorted([*gives, *wished])), "others": Overlap([], others)}
    gets, gives = evened(GETS, gives, **pools, fixed=fixed, rules=Rules(0.8, 0))
    assert (gets, [item for item, *_ in gives]) == (GETS, result)


@pytest.mark.parametrize("may_overshoot", [False, True])
def test_a_top_up_is_near_enough_or_else_the_nearest_of_all(may_overshoot):
    random = Random(1)
    for _ in range(300):
        lots = [(item, random.randint(1, 300), random.randint(1, 3)) for item in range(random.randint(0, 5))]
        gap, slack = random.randint(0, 900), random.choice([0, 0, 10])
        counts = product(*(range(quantity + 1) for _item, _worth, quantity in lots))
        totals = [sum(lot[1] * copies for lot, copies in zip(lots, each, strict=True)) for each in counts]
        nearest = min(abs(total - gap) for total in totals if may_overshoot or total <= gap + slack)
        found = top_up(gap, lots, slack=slack, may_overshoot=may_overshoot)
        assert is_part_of(found, lots)
        assert nearest <= abs(worth_of(found) - gap) <= max(nearest, slack)
        assert may_overshoot or worth_of(found) <= gap + slack
