import random
from fractions import Fraction
from itertools import product

from exchange.matching.deals import even_up, find_deal, fingerprint_of
from exchange.matching.overlap import Overlap, Veto
from exchange.matching.rules import Rules

RULES = Rules(0.8, 0.05)


def random_lots(rng, first_item):
    return [(first_item + n, rng.randint(1, 40), rng.choice([1, 1, 2, 5])) for n in range(rng.randint(1, 4))]


def all_totals(lots, must_have):
    counts = [[quantity] if item in must_have else range(quantity + 1) for item, _, quantity in lots]
    return {sum(lot[1] * count for lot, count in zip(lots, choice, strict=True)) for choice in product(*counts)}


def value_of(bundle, lots, must_have):
    taken = {item: quantity for item, _worth, quantity in bundle}
    for item, _, quantity in lots:
        assert taken.get(item) == quantity if item in must_have else taken.get(item, 0) <= quantity
    return sum(value * taken.get(item, 0) for item, value, _ in lots)


def test_must_have_items_stay_and_the_rest_is_within_epsilon_of_the_best():
    rng = random.Random(1)
    for _ in range(600):
        gets, gives = random_lots(rng, 0), random_lots(rng, 10)
        must_have = frozenset(item for item, *_ in gets + gives if rng.random() < 0.25)
        pairs = product(all_totals(gets, must_have), all_totals(gives, must_have))
        best = max((pair for pair in pairs if RULES.eligible(*pair)), default=None)
        deal = find_deal(gets, gives, RULES, must_have=must_have)
        assert (deal is None) == (best is None)
        if deal:
            assert deal.gets_value == value_of(deal.gets, gets, must_have) >= Fraction("0.95") * best[0]
            assert deal.gives_value == value_of(deal.gives, gives, must_have) >= Fraction("0.95") * best[1]
            assert RULES.eligible(deal.gets_value, deal.gives_value)
            assert find_deal(gives, gets, RULES, must_have=must_have) == deal.flipped()


def test_evening_up_finds_the_nearest_eligible_total():
    rng = random.Random(2)
    for _ in range(600):
        got, gives = rng.randint(1, 150), random_lots(rng, 0)
        must_have = frozenset(item for item, *_ in gives if rng.random() < 0.2)
        gaps = [abs(total - got) for total in all_totals(gives, must_have) if RULES.eligible(got, total)]
        bundle = even_up(got, gives, RULES, must_have=must_have)
        assert (abs(value_of(bundle, gives, must_have) - got) if bundle else None) == min(gaps, default=None)


def test_large_quantities_are_searched_in_full():
    deal = find_deal([(1, 700, 9_999)], [(2, 1_100, 999)], Rules(1, 0))
    assert (deal.gets, deal.gives, deal.shortfall) == (((1, 700, 1562),), ((2, 1_100, 994),), 0)


def test_a_fingerprint_goes_by_items_and_is_the_same_from_both_sides():
    stored = "0d64df031e738fbce82fa3b30f003c29"  # of two of item 1 and one of item 3, for one of item 4
    assert fingerprint_of([[(1, 90, 1), (1, 100, 1), (3, 5, 1)], [[4, 7, 1]]]) == stored
    assert fingerprint_of([[(4, 9, 1)], [[3, 5, 1], [1, 100, 2]]]) == stored
    assert fingerprint_of([[(4, 9, 1)], [[3, 5, 1], [1, 100, 1]]]) != stored


def test_a_few_copies_are_searched_exactly_unless_a_format_1_refusal_names_the_tables_deal():
    gets, gives, rules = [(1, 960, 1), (2, 500, 2)], [(3, 800, 1)], Rules(0.8, 0.05)
    assert Overlap(gets, gives).offer(rules) == (((2, 500, 2),), ((3, 800, 1),), 1000, 800, 0)
    declined = find_deal(gets, gives, rules)
    assert declined.gets == ((1, 960, 1),)
    veto = Veto(deal=fingerprint_of([declined.gets, declined.gives]))
    assert Overlap(gets, gives, frozenset([veto])).offer(rules) is None
