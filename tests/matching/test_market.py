"""The pruning of the search for direct offers, against solving every pair."""

from random import Random

import numpy as np
import pytest

from exchange.matching.list_index import ListIndex
from exchange.matching.market import Market
from exchange.matching.market_lists import POPULAR_LEAST
from exchange.matching.overlap import Veto
from exchange.matching.rules import Rules
from exchange.matching.standards import Copies
from exchange.matching.worth import USUAL_SHARES
from tests.matching.cases import first_then_slow, seeds, wear_out

ITEMS = 240


def random_market(seed, members, rows, refusals=3, worn=0.0):
    """A few items are on most lists. Titles have three editions, and some members have refusals or settings."""
    rng, lists, any_edition = Random(seed), ([], []), {}
    weights = [1 / (rank + 1) ** 1.3 for rank in range(ITEMS)]
    for member in range(members):
        for entries in lists:
            items = set(rng.choices(range(ITEMS), weights, k=rng.randint(1, rows)))
            entries += [(member, item, rng.choice([1, 1, 1, 2, 3, 300])) for item in items]
        for item in rng.choices(range(ITEMS), weights, k=rng.choice([0, 0, 2])):
            any_edition[member, item // 3] = rng.randint(1, 4)
    market = Market(*(ListIndex(*np.array(entries, dtype=np.int32).T) for entries in lists))
    market.set_values({item: rng.choice([0, *[int(3000 ** rng.random())] * 9]) for item in range(ITEMS)})
    market.set_countries((member, rng.choice(["DE", "FR"]), rng.random() < 0.1) for member in range(members))
    market.set_smallest_swaps((member, 20, 200) for member in range(0, members, 7))
    market.titles.assign({item: item // 3 for item in range(ITEMS)})
    market.titles.load_wishes((*wish, quantity) for wish, quantity in any_edition.items())
    if worn:
        wear_out(market, Random(seed), worn)
    for member in range(members):
        market.set_vetoes(member, {rng.randrange(members): [Veto(item=rng.randrange(1, 6))] for _ in range(refusals)})
    return market


def deals_of(market, member, rules):
    deals = ((partner, market.offer(member, partner, rules)) for partner in range(market.size) if partner != member)
    return {partner: deal for partner, deal in deals if deal}


def assert_top_is_right(market, member, rules, k):
    deals, ranking = deals_of(market, member, rules), market.top(member, rules, k)
    best = sorted((deal.gets_value for deal in deals.values()), reverse=True)[:k]
    assert len(dict(ranking)) == len(best)
    for (partner, deal), gain in zip(ranking, best, strict=True):
        assert deal == deals[partner]
        assert gain <= rules.reach(deal.gets_value)


@pytest.mark.parametrize("members", first_then_slow(range(25), 2))
@pytest.mark.parametrize(
    ("rules", "worn"), [(Rules(0.8, 0.05), 0), (Rules(0.8, 0.05), 0.5), (Rules(0.5, 0.5), 0.1), (Rules(0.9, 0), 0.5)]
)
def test_no_partner_left_out_is_much_better_though_popular_items_go_unread(rules, worn, members):
    market = random_market(float(rules.beta), members=3_000, rows=7, worn=worn)
    assert all(lists.by_item[1].shape[1] > POPULAR_LEAST for lists in (market.wishes, market.spares))
    for member in members:
        assert_top_is_right(market, member, rules, k=1 + member % 5)


def test_a_popular_item_is_followed_as_it_changes_hands():
    spares = np.array([(member, 0, 1) for member in range(1, POPULAR_LEAST + 2)] + [(0, 1, 1)], dtype=np.int32)
    market = Market(ListIndex(*np.array([(0, 0, 1), (1, 1, 1)], dtype=np.int32).T), ListIndex(*spares.T))
    market.set_values({0: 100, 1: 100})
    market.set_countries((member, "", False) for member in range(POPULAR_LEAST + 2))
    rules = Rules(0.8, 0.05)
    assert list(dict(market.top(0, rules, 5))) == [1]
    market.set_countries([(5_000, "", False)])
    market.wishes.replace(5_000, {1: 1})
    assert list(dict(market.top(0, rules, 5))) == [1]
    market.spares.replace(5_000, {0: 1})
    assert list(dict(market.top(0, rules, 5))) == [1, 5_000]


@pytest.mark.parametrize("seed", seeds(4, always=1))
@pytest.mark.parametrize(("rows", "worn"), [(25, 0), (25, 0.5), (4, 0.5)])
def test_the_bounds_hold_for_any_edition_whatever_is_refused_or_worn(seed, rows, worn):
    market, rules = random_market(seed, members=40, rows=rows, worn=worn), Rules(0.5, 0)
    for member in range(market.size):
        partners, mine, theirs = market.candidates(member, rules)
        bounds = dict(zip(partners.tolist(), zip(mine, theirs, strict=True), strict=True))
        for partner, deal in deals_of(market, member, rules).items():
            assert deal.gets_value <= bounds[partner][0]
            assert deal.gives_value <= bounds[partner][1]
        assert_top_is_right(market, member, rules, k=3)


@pytest.mark.parametrize("seed", seeds(4, always=1))
def test_a_wish_for_any_edition_counts_only_the_copies_that_it_takes(seed):
    market = random_market(seed, members=40, rows=25, refusals=0)
    for member in range(market.size):
        offered, wanted = (each(member).totals(market.size) for each in (market.offered_to, market.wanted_from))
        for partner in range(market.size):
            for total, link in ((offered, market.link(partner, member)), (wanted, market.link(member, partner))):
                assert total[partner] == sum(value * quantity for _item, value, quantity in link.lots)


def test_a_partner_is_found_whom_only_popular_items_lead_to():
    """Everyone spares item 0 or wishes for item 1. Only member 1 does both, and so can swap with member 0."""
    crowd = range(2, 2 * POPULAR_LEAST + 4)
    wishes = [(0, 0, 1), (1, 1, 1), *((member, 1, 1) for member in crowd[::2])]
    spares = [(0, 1, 1), (1, 0, 1), *((member, 0, 1) for member in crowd[1::2])]
    market = Market(*(ListIndex(*np.array(entries, dtype=np.int32).T) for entries in (wishes, spares)))
    market.set_values({0: 100, 1: 100})
    market.set_countries((member, "", False) for member in range(crowd.stop))
    assert list(dict(market.top(0, Rules(0.8, 0.05), 5))) == [1]


@pytest.mark.parametrize("is_popular", [True, False])
def test_copies_are_found_that_only_their_wear_makes_affordable(is_popular):
    """Member 0 has a 70.00 item for a 200.00 one. All its owners wish for theirs, and three have a damaged copy."""
    owners = range(1, POPULAR_LEAST + 50 if is_popular else 50)
    wishes = [(0, 0, 1), *((owner, 1, 1) for owner in owners)]
    spares = [(0, 1, 1), *((owner, 0, 1) for owner in owners)]
    market = Market(*(ListIndex(*np.array(entries, dtype=np.int32).T) for entries in (wishes, spares)))
    market.set_values({0: 20_000, 1: 7_000})
    market.set_countries((member, "", False) for member in range(owners.stop))
    market.appraiser.shares = USUAL_SHARES
    for owner, grade in ((7, 5), (8, 4), (20, 5), (41, 5)):
        market.standards.copies.replace(owner, {0: (Copies(grade, 0, 1),)})
        market.wear.replace(owner, {0: grade})
    rules = Rules(1, 0)
    assert list(deals_of(market, 0, rules)) == [7, 20, 41]
    assert_top_is_right(market, 0, rules, k=5)
    assert list(dict(market.top(7, rules, 5))) == [0]
    assert {7, 20, 41} <= set(market.candidates(0, rules).partners.tolist())


@pytest.mark.parametrize("seed", seeds(3, always=1))
@pytest.mark.parametrize("worn", [0, 0.5])
def test_the_top_is_right_when_most_listed_items_count_as_popular(monkeypatch, seed, worn):
    monkeypatch.setattr("exchange.matching.market_lists.POPULAR_LEAST", 3)
    market = random_market(seed, members=60, rows=7, worn=worn)
    for member in range(market.size):
        assert_top_is_right(market, member, Rules(0.8, 0.05), k=1 + member % 5)
