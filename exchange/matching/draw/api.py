"""`make_draw`, which runs the steps of a draw in order and checks the result."""

from collections.abc import Callable, Sequence

from exchange.matching.draw.best_copies import with_best_copies
from exchange.matching.draw.checking import faults, is_well_formed
from exchange.matching.draw.clock import Clock
from exchange.matching.draw.flows import find_flows
from exchange.matching.draw.hall import Draw, DrawError, Hall, Move
from exchange.matching.draw.moves import make_moves
from exchange.matching.draw.pools import find_pools
from exchange.matching.draw.program import Program
from exchange.matching.draw.scoring import choose_scoring
from exchange.matching.rules import Ratio, Rules

_TIME_FOR_CHECKING = 0.03  # as a share of the whole
_LARGE_HALL = 6_000  # spares and wishes; 100 board gamers have about 3,000


def seconds_for(hall: Hall, *, at_door: bool = False) -> float:
    """The seconds that the site allows for drawing this hall. At the door they are fewer, as members are waiting."""
    if len(hall.spares) + len(hall.wishes) > _LARGE_HALL:
        return 30 if at_door else 105
    return 8 if at_door else 27


def make_draw(
    hall: Hall,
    beta: Ratio,
    *,
    seconds: float,
    earlier: Sequence[Move] = (),
    progress: Callable[[float], object] = lambda share: None,
) -> Draw:
    """Return a valid draw, which may be empty, in about `seconds` at most.

    `earlier` is a previous draw, by positions in this hall, and need not be valid any more. The new draw lets the most
    members trade, and changes as little of the earlier one as that allows.

    `progress` is called on this thread with the share of the time used, and last with 1. Whatever it raises ends the
    draw.

    Raises ValueError for a bad `beta`, and DrawError if the solver is missing, runs out of memory or breaks a rule.
    """
    clock = Clock(seconds * (1 - _TIME_FOR_CHECKING), progress)
    try:
        draw = _draw(hall, Rules(beta, 0), [move for move in earlier if is_well_formed(hall, move)], clock)
    except MemoryError as error:
        raise DrawError("The draw ran out of memory. Leave out some members or items, and draw again.") from error
    if fault := next(faults(hall, beta, draw.moves), None):
        raise DrawError(f"The draw broke a rule, so it was not used. Please report this: {fault}")
    progress(1.0)
    return draw


def _draw(hall: Hall, rules: Rules, earlier: list[Move], clock: Clock) -> Draw:
    try:
        # These load HiGHS, which a process that never draws can do without.
        from exchange.matching.draw.relaxation import relax
        from exchange.matching.draw.search import Search
    except ImportError as error:
        raise DrawError("The draw needs the highspy package. Ask whoever runs this site to install it.") from error

    hall = with_best_copies(hall, earlier)
    flows = find_flows(hall, find_pools(hall), rules, earlier)
    if not len(flows.pool):
        return Draw([], 0)
    program = Program(hall, flows, choose_scoring(flows), rules)
    search = Search(program, relax(program, clock), clock)
    search.run()
    moves = make_moves(hall, flows, search.copies, earlier)
    no_better = _count_traders(hall, earlier) >= _count_traders(hall, moves)
    if earlier and no_better and not any(faults(hall, rules.beta, earlier)):
        return Draw(earlier, search.shortfall(flows.most * flows.earlier))
    return Draw(moves, search.shortfall(search.copies))


def _count_traders(hall: Hall, moves: Sequence[Move]) -> int:
    return len({hall.spares[move.spare].member for move in moves})
