import subprocess
import sys
import threading
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from benchmarks.halls import at_the_door, board_gamers
from exchange.matching.draw import Draw, Hall, Move, Offered, Wished, faults, make_draw
from exchange.matching.draw.clock import Clock
from exchange.matching.draw.flows import find_flows
from exchange.matching.draw.pools import find_pools
from exchange.matching.draw.program import Program
from exchange.matching.draw.relaxation import relax
from exchange.matching.draw.scoring import choose_scoring
from exchange.matching.rules import Rules
from exchange.matching.standards import ANYTHING, Copies, Standard

BETA = Fraction(4, 5)
AMPLE = 600


def spare(member, item, value=100, *, title=None, grade=0, languages=0, quantity=1):
    return Offered(member, item, title or item, value, Copies(grade, languages, quantity))


def wish(member, item, *, quantity=1, standard=ANYTHING):
    return Wished(member, item, item, quantity, standard)


def any_edition(member, title):
    return Wished(member, None, title, 1, ANYTHING)


def drawn(hall, beta=BETA, earlier=()):
    return make_draw(hall, beta, seconds=AMPLE, earlier=earlier).moves


def traders(hall, moves):
    return {hall.spares[move.spare].member for move in moves}


PAIR = Hall([spare(1, 10, grade=3), spare(2, 20)], [wish(2, 10), wish(1, 20)])
SWAP = [Move(0, 0, 1), Move(1, 1, 1)]


@pytest.mark.parametrize(
    ("hall", "moves", "fault"),
    [
        (PAIR, [*SWAP, Move(2, 0, 1)], "is not some copies"),
        (PAIR, [*SWAP, Move(0, -1, 1)], "is not some copies"),
        (PAIR, [*SWAP, Move(0, 0, 0)], "is not some copies"),
        (PAIR, SWAP[:1], "not fair"),
        (PAIR, SWAP * 2, "more copies than it has"),
        (PAIR, SWAP * 2, "more copies than it asks for"),
        (PAIR._replace(spares=[spare(1, 10, 79), spare(2, 20)]), SWAP, "not fair"),
        (PAIR._replace(spares=[spare(1, 10, 0), spare(2, 20)]), SWAP, "no value"),
        (PAIR._replace(wishes=[wish(2, 11), wish(1, 20)]), SWAP, "does not meet"),
        (PAIR._replace(wishes=[wish(2, 10, standard=Standard(worst_grade=2)), wish(1, 20)]), SWAP, "does not meet"),
        (PAIR._replace(blocks=[frozenset((1, 2))]), SWAP, "block"),
        (PAIR._replace(refused=[(frozenset((1, 2)), 20)]), SWAP, "refusal"),
        (PAIR._replace(most_carried={1: 0}), SWAP, "carries"),
        (Hall([spare(1, 10)], [wish(1, 10)]), SWAP[:1], "both gives and gets"),
    ],
)
def test_each_broken_rule_is_a_fault(hall, moves, fault):
    assert fault in " ".join(faults(hall, BETA, moves))


@pytest.mark.parametrize(
    "hall",
    [Hall([], []), Hall(PAIR.spares, []), Hall(PAIR.spares, PAIR.wishes[:1]), PAIR._replace(most_carried={1: 0})],
)
def test_a_hall_with_nothing_to_swap_has_an_empty_draw(hall):
    assert make_draw(hall, BETA, seconds=AMPLE) == Draw([], 0)


def test_a_swap_at_exactly_beta_is_drawn():
    assert drawn(PAIR._replace(spares=[spare(1, 10, 110), spare(2, 20, 121)]), Fraction(10, 11)) == SWAP


def test_one_more_member_outweighs_any_value():
    """Member 1 can carry one copy: a dear one for member 2, or a cheap one for a ring of three."""
    spares = [spare(1, 10, 10_000), spare(2, 20, 10_000), spare(3, 30, 1), spare(4, 40, 1)]
    wishes = [wish(2, 10), wish(1, 20), wish(4, 30), wish(1, 40)]
    for item in range(100, 140):  # these make the mean item cheap
        spares.append(spare(1, item, 1))
        wishes.append(wish(3, item))
    hall = Hall(spares, wishes, most_carried={1: 1})
    assert traders(hall, drawn(hall)) == {1, 3, 4}


def test_the_best_grade_that_the_wish_takes_is_sent():
    copies = [spare(1, 10, grade=grade, languages=languages) for grade, languages in [(3, 1), (1, 2), (2, 1), (0, 1)]]
    wishes = [wish(2, 10, standard=Standard(languages=1)), wish(1, 20)]
    for order in (copies, copies[::-1]):
        assert order[drawn(Hall([*order, spare(2, 20)], wishes))[0].spare].copies.grade == 2


def test_a_packed_copy_is_not_exchanged_for_a_better_grade():
    spares = [*PAIR.spares, spare(1, 10, grade=1), spare(3, 30), spare(4, 40)]
    hall = Hall(spares, [*PAIR.wishes, wish(4, 30), wish(3, 40)])
    assert drawn(hall, earlier=SWAP) == [*SWAP, Move(3, 2, 1), Move(4, 3, 1)]


@pytest.mark.parametrize(("price", "edition"), [(100, 10), (5_000, 11)])
def test_a_dear_edition_is_sent_only_for_balance(price, edition):
    spares = [spare(1, 10, 100, title=9), spare(1, 11, 5_000, title=9), spare(2, 20, price)]
    hall = Hall(spares, [any_edition(2, 9), wish(1, 20)])
    assert spares[drawn(hall)[0].spare].item == edition


def test_a_dear_edition_is_not_sent_for_its_value():
    spares = [spare(1, 10, 90, title=9), spare(1, 11, 110, title=9), spare(2, 20, 100)]
    assert drawn(Hall(spares, [any_edition(2, 9), wish(1, 20)]))[0].spare == 0


def test_members_keep_their_givers_when_others_join():
    spares = [spare(1, 10), spare(2, 10), spare(3, 20), spare(4, 20), spare(5, 30), spare(6, 40)]
    hall = Hall(spares, [wish(3, 10), wish(4, 10), wish(1, 20), wish(2, 20), wish(6, 30), wish(5, 40)])
    earlier = [Move(0, 1, 1), Move(1, 0, 1), Move(2, 3, 1), Move(3, 2, 1)]
    assert drawn(hall, earlier=[*earlier, Move(99, 0, 1)]) == [*earlier, Move(4, 4, 1), Move(5, 5, 1)]


def test_a_valid_earlier_draw_stands_although_a_more_even_one_exists():
    spares = [spare(1, 10, 10), spare(2, 20, 100), spare(1, 30, 100)]
    hall = Hall(spares, [wish(2, 10), wish(1, 20), wish(2, 30)])
    assert drawn(hall, Fraction(1, 10), earlier=SWAP[::-1]) == SWAP[::-1]


def test_with_no_time_the_draw_is_valid_and_claims_nothing():
    assert make_draw(PAIR, BETA, seconds=0) == Draw([], 10_000)
    assert make_draw(PAIR, BETA, seconds=0, earlier=SWAP).moves == SWAP


@pytest.fixture(scope="module")
def club():
    """Large enough to be searched in neighbourhoods."""
    hall = board_gamers(18, seed=3)
    return hall, make_draw(hall, BETA, seconds=AMPLE)


def test_a_larger_hall_is_drawn_near_its_bound(club):
    _hall, draw = club
    assert draw.shortfall <= 100


@pytest.mark.slow
def test_a_larger_hall_is_drawn_the_same_each_time(club):
    hall, draw = club
    assert make_draw(hall, BETA, seconds=AMPLE) == draw


def test_those_at_the_door_still_trade(club):
    hall, draw = club
    door, earlier = at_the_door(hall, draw.moves, absent={0, 1})
    assert any(faults(door, BETA, earlier))
    moves = drawn(door, earlier=earlier)
    assert traders(door, moves) == traders(hall, draw.moves) - {0, 1}
    assert len(set(moves) & set(earlier)) >= 0.8 * len(earlier)


def test_the_bound_covers_pruned_flows():
    random = np.random.default_rng(1)
    values = random.integers(1, 1_000, 200).tolist()
    spares = []
    wishes = []
    for member in range(8):
        items = random.permutation(200).tolist()
        spares += [spare(member, item, values[item], title=1 + item // 4) for item in items[:150]]
        wishes += [any_edition(member, title) for title in range(1, 50, 2 + member)]
    hall = Hall(spares, wishes, most_carried=dict.fromkeys(range(4), 3))
    rules = Rules(BETA, 0)
    flows = find_flows(hall, find_pools(hall), rules, ())
    program = Program(hall, flows, choose_scoring(flows), rules)
    whole = relax(program, Clock(AMPLE, lambda share: None))
    pruned = relax(program, Clock(AMPLE, lambda share: None), most_unpruned=0)
    assert not pruned.unpruned.all()
    assert whole.bound - 1e-6 <= pruned.bound <= 1.05 * whole.bound


def test_progress_ends_at_one_and_can_stop_the_draw():
    reports = []
    make_draw(PAIR, BETA, seconds=AMPLE, progress=lambda share: reports.append((share, threading.current_thread())))
    assert reports[-1] == (1, threading.current_thread())

    def stop(share):
        raise TimeoutError(share)

    with pytest.raises(TimeoutError) as raised:
        make_draw(PAIR, BETA, seconds=AMPLE, progress=stop)
    assert raised.value.args[0] < 1


def test_the_solver_is_loaded_only_to_draw_and_its_absence_is_explained():
    script = """
import sys
from exchange.matching.draw import Hall, make_draw
assert not {"highspy", "django"} & sys.modules.keys()
sys.modules["highspy"] = None
make_draw(Hall([], []), 1, seconds=1)
"""
    ran = subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert "DrawError: The draw needs the highspy package" in ran.stderr
