"""The draw against every possible draw of small halls. The rules and the score are written afresh from the manual."""

import random
from collections import Counter
from fractions import Fraction

import pytest

from exchange.matching.draw import Hall, Move, Offered, Wished, faults, make_draw
from exchange.matching.standards import ANYTHING, Copies, Standard
from tests.matching.cases import first_then_slow

BETAS = [Fraction(1, 10), Fraction(1, 2), Fraction(4, 5), Fraction(1)]


def small_hall(seed, prices=(200, 200, 250, 300, 400, 500)):
    """Four members, and six items in four titles."""
    rng = random.Random(seed)
    titles = [-(2**63), 2**63 - 1, 0, 0, 1, 1]
    values = [rng.choice(prices) for _ in titles]
    spares = []
    wishes = []
    for member in (7, 11, 20, 35):
        for item in rng.choices(range(6), k=2):
            copies = Copies(rng.randrange(4), rng.randrange(3), rng.choice([1, 1, 2]))
            spares.append(Offered(member, item, titles[item], values[item], copies))
        for item in rng.sample(range(6), 3):
            strict = Standard(rng.randrange(3), rng.randrange(3), rng.choice([0, 250]), rng.choice([0, 400]))
            standard = strict if rng.random() < 0.25 else ANYTHING
            wishes.append(Wished(member, rng.choice([item, None]), titles[item], rng.choice([1, 1, 2]), standard))
    pairs = [frozenset(rng.sample([7, 11, 20, 35], 2)) for _ in range(3)]
    refused = [(pair, rng.choice(spares).item) for pair in pairs[1:]]
    return Hall(spares, wishes, {11: rng.randint(1, 3)}, pairs[: rng.randrange(2)], refused)


def may_pass(hall, spare, wish):
    pair = frozenset((spare.member, wish.member))
    named = wish.item == spare.item or (wish.item is None and wish.title == spare.title)
    barred = len(pair) == 1 or pair in hall.blocks or (pair, spare.item) in hall.refused
    return named and not barred and wish.standard.accepts(spare.copies, spare.value)


def every_allocation(hall):
    lines = [
        (at, to)
        for at, spare in enumerate(hall.spares)
        for to, wish in enumerate(hall.wishes)
        if may_pass(hall, spare, wish)
    ]
    allocations = [[]]
    for spare, wish in lines:
        for moves in list(allocations):
            held = hall.spares[spare].copies.quantity - sum(move.quantity for move in moves if move.spare == spare)
            wanted = hall.wishes[wish].quantity - sum(move.quantity for move in moves if move.wish == wish)
            allocations += [[*moves, Move(spare, wish, count)] for count in range(1, min(held, wanted) + 1)]
    return allocations


def sheets(hall, moves):
    """For each member, the copies that they give and the copies that they get."""
    found = {}
    for move in moves:
        copies = [hall.spares[move.spare]] * move.quantity
        found.setdefault(copies[0].member, ([], []))[0].extend(copies)
        found.setdefault(hall.wishes[move.wish].member, ([], []))[1].extend(copies)
    return found


def worth(copies):
    return sum(copy.value * copy.share // 100 for copy in copies)


def is_valid(hall, beta, moves):
    return all(
        min(worth(gives), worth(gets)) >= beta * max(worth(gives), worth(gets))
        and not {copy.item for copy in gives} & {copy.item for copy in gets}
        and max(len(gives), len(gets)) <= hall.most_carried.get(member, 99)
        for member, (gives, gets) in sheets(hall, moves).items()
    )


def valid_draws(hall, beta):
    return [moves for moves in every_allocation(hall) if is_valid(hall, beta, moves)]


def valid_draws_by_beta(hall, rising_betas):
    """A draw that is valid at one β is valid at any lower, so each list is sifted from the one before."""
    draws = every_allocation(hall)
    for beta in rising_betas:
        draws = [moves for moves in draws if is_valid(hall, beta, moves)]
        yield beta, draws


def traders(hall, moves):
    return len(sheets(hall, moves))


def standing(hall, moves):
    """The aims of a first draw, where no wish has a choice of values."""
    score = sum(worth(gets) - 3 * max(0, worth(gives) - worth(gets)) for gives, gets in sheets(hall, moves).values())
    return traders(hall, moves), score


@pytest.mark.parametrize("seeds", first_then_slow(range(40), 8))
def test_the_draw_is_valid_and_the_most_members_trade(seeds):
    busy = Counter()
    for seed in seeds:
        hall = small_hall(seed)
        for beta, draws in valid_draws_by_beta(hall, BETAS):
            draw = make_draw(hall, beta, seconds=60)
            assert draw.moves in draws, (seed, beta)
            assert traders(hall, draw.moves) == max(traders(hall, moves) for moves in draws), (seed, beta)
            assert draw.shortfall == 0, (seed, beta)
            busy[beta] += bool(draw.moves)
    assert min(busy.values()) >= len(seeds) / 4


@pytest.mark.parametrize("seeds", first_then_slow(range(40), 8))
def test_value_and_evenness_come_next(seeds):
    for seed in seeds:
        hall = small_hall(seed)
        by_title = {spare.title: spare.value for spare in hall.spares}
        hall = hall._replace(spares=[spare._replace(value=by_title[spare.title]) for spare in hall.spares])
        for beta, draws in valid_draws_by_beta(hall, BETAS):
            best = max(standing(hall, moves) for moves in draws)
            assert standing(hall, make_draw(hall, beta, seconds=60).moves) == best, (seed, beta)


def worn(hall):
    shares = [100, 100, 90, 50]
    return hall._replace(spares=[spare._replace(share=shares[spare.copies.grade]) for spare in hall.spares])


@pytest.mark.parametrize("seeds", first_then_slow(range(40), 8))
def test_worn_copies_count_at_their_worth(seeds):
    """Where a giver's copies of an item differ, the worse may have to stay at home, so fewer members may trade."""
    for seed in seeds:
        hall = worn(small_hall(seed))
        has_choice = len({(spare.member, spare.item) for spare in hall.spares}) < len(hall.spares)
        for beta, draws in valid_draws_by_beta(hall, BETAS):
            moves = make_draw(hall, beta, seconds=60).moves
            assert moves in draws, (seed, beta)
            assert has_choice or traders(hall, moves) == max(traders(hall, each) for each in draws), (seed, beta)


@pytest.mark.parametrize("seeds", first_then_slow(range(30, 70), 6))
def test_values_that_differ_by_less_than_the_solver_can_see(seeds):
    close = (99_999_998, 99_999_999, 10**8, 10**8, 50_000_000, 49_999_999)
    spread = (1, 2, 79_999_999, 99_999_999, 10**8, 10**8)
    for seed in seeds:
        hall = small_hall(seed, prices=spread if seed % 2 else close)
        for beta, draws in valid_draws_by_beta(hall, [Fraction(4, 5), Fraction(1)]):
            draw = make_draw(hall, beta, seconds=60)
            most = max(traders(hall, moves) for moves in draws)
            assert draw.moves in draws, (seed, beta)
            assert draw.shortfall or traders(hall, draw.moves) == most, (seed, beta)


def test_faults_agrees_on_every_allocation():
    for seed in range(10):
        hall = worn(small_hall(seed))
        for moves in every_allocation(hall)[:1000]:
            assert any(faults(hall, Fraction(1, 2), moves)) != is_valid(hall, Fraction(1, 2), moves), (seed, moves)


@pytest.mark.parametrize(("wished", "given"), [(1, []), (2, [1])])
def test_a_worse_copy_goes_only_if_more_are_wished_than_there_are_better_ones(wished, given):
    spares = [Offered(1, 1, 1, 200, Copies(1, 0, 1)), Offered(1, 1, 1, 200, Copies(3, 0, 1), share=50)]
    spares.append(Offered(2, 2, 2, 100, Copies(0, 0, 1)))
    hall = Hall(spares, [Wished(2, 1, 1, wished, ANYTHING), Wished(1, 2, 2, 1, ANYTHING)])
    assert [move.spare for move in make_draw(hall, 1, seconds=60).moves if move.wish == 0] == given


def test_of_two_givers_the_one_with_the_better_copy_is_drawn():
    spares = [Offered(1, 1, 1, 200, Copies(2, 0, 1), share=90), Offered(3, 1, 1, 200, Copies(1, 0, 1))]
    spares.append(Offered(2, 2, 2, 190, Copies(0, 0, 1)))
    hall = Hall(spares, [Wished(2, 1, 1, 1, ANYTHING), *(Wished(member, 2, 2, 1, ANYTHING) for member in (1, 3))])
    assert [move.spare for move in make_draw(hall, 0.8, seconds=60).moves] == [1, 2]


@pytest.mark.parametrize("seeds", first_then_slow(range(60), 12))
def test_an_earlier_draw_stands_unless_more_members_can_trade(seeds):
    outcomes = Counter()
    for seed in seeds:
        hall = small_hall(seed)
        draws = valid_draws(hall, Fraction(1, 2))
        most = max(traders(hall, moves) for moves in draws)
        earlier = random.Random(seed).choice(draws[1:] or draws)
        moves = make_draw(hall, Fraction(1, 2), seconds=60, earlier=earlier).moves
        assert moves in draws, seed
        assert traders(hall, moves) == most, seed
        assert (moves == earlier) == (traders(hall, earlier) == most), seed
        outcomes[moves == earlier] += 1
    assert min(outcomes[True], outcomes[False]) >= len(seeds) / 12


def changes(hall, earlier, moves):
    """Four for each copy more or less that a member gives, and one for each that they get."""
    difference = Counter()
    for sign, lines in ((1, moves), (-1, earlier)):
        for move in lines:
            difference["gives", move.spare] += 4 * sign * move.quantity
            difference["gets", move.wish, hall.spares[move.spare].item] += sign * move.quantity
    return sum(map(abs, difference.values()))


@pytest.mark.parametrize("seeds", first_then_slow(range(30), 8))
def test_an_unfair_earlier_draw_is_changed_as_little_as_it_can_be(seeds):
    for seed in seeds:
        hall = small_hall(seed, prices=[100])
        hall = Hall(hall.spares[1:], [wish._replace(standard=ANYTHING) for wish in hall.wishes])
        earlier = random.Random(seed).choice(every_allocation(hall)[1:] or [[]])

        def aims(moves, hall=hall, earlier=earlier):
            copies = sum(move.quantity for move in moves)
            return traders(hall, moves), copies - changes(hall, earlier, moves)

        moves = make_draw(hall, 1, seconds=60, earlier=earlier).moves
        if not is_valid(hall, 1, earlier):
            assert aims(moves) == max(map(aims, valid_draws(hall, 1))), seed
