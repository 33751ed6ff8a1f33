"""The bounds that know of standards, against what each pair could really swap."""

from random import Random

import numpy as np
import pytest

from exchange.matching.deals import worth_of
from exchange.matching.list_index import ListIndex
from exchange.matching.market import Market
from exchange.matching.standards import Copies, Standard
from tests.matching.cases import seeds

MEMBERS = range(1, 13)
ITEMS = range(1, 13)


def random_market(random, *, overlapping):
    """Unless `overlapping`, nobody has both kinds of wish for one title."""

    def standard():
        return Standard(
            random.choice([0, 2]), random.choice([0, 1, 3]), random.choice([0, 200]), random.choice([0, 700])
        )

    market = Market(*(ListIndex(*np.zeros((3, 0), dtype=np.int32)) for _ in range(2)))
    market.set_countries((member, "", False) for member in MEMBERS)
    market.set_values({item: random.randrange(100, 1000) for item in ITEMS})
    market.titles.assign({item: item % 4 for item in ITEMS})
    for member in MEMBERS:
        known = {
            item: tuple(Copies(random.randint(1, 5), 2**n, random.randint(1, 2)) for n in range(random.randint(0, 3)))
            for item in random.sample(ITEMS, 7)
        }
        market.spares.replace(member, {item: sum(c.quantity for c in each) or 1 for item, each in known.items()})
        market.standards.copies.replace(member, known)
        titles = random.sample(range(4), 2)
        exact = [item for item in random.sample(ITEMS, 6) if overlapping or item % 4 not in titles]
        market.wishes.replace(member, {item: random.randint(1, 3) for item in exact})
        market.standards.by_item.replace(member, {item: standard() for item in exact})
        market.titles.replace_wishes(member, {title: random.randint(1, 4) for title in titles})
        market.standards.by_title.replace(member, {market.titles.number(title): standard() for title in titles})
    return market


@pytest.mark.parametrize("overlapping", [False, True])
@pytest.mark.parametrize("seed", seeds(10, always=3))
def test_totals_leave_out_what_is_turned_down_and_are_never_too_low(seed, overlapping):
    market = random_market(Random(seed), overlapping=overlapping)
    wanted = {giver: market.wanted_from(giver).totals(market.size) for giver in MEMBERS}
    for receiver in MEMBERS:
        offered = market.offered_to(receiver).totals(market.size)
        for giver in MEMBERS:
            truth = worth_of(market.link(giver, receiver).lots)
            for bound in (offered[giver], wanted[giver][receiver]):
                assert bound >= truth if overlapping else bound == truth
