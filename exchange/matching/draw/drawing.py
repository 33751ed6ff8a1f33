"""Make a draw, from a hall to checked moves."""

from collections.abc import Callable, Sequence

from exchange.matching.draw.checking import faults, is_line
from exchange.matching.draw.clock import Clock
from exchange.matching.draw.flows import find_flows
from exchange.matching.draw.hall import Draw, DrawError, Hall, Move
from exchange.matching.draw.lots import find_lots
from exchange.matching.draw.pairing import pair_up
from exchange.matching.draw.program import Program
from exchange.matching.draw.scoring import choose_scoring
from exchange.matching.rules import Ratio, Rules

_KEPT_FOR_CHECKING = 0.03  # of the time
_LARGE_HALL = 6_000  # spares and wishes; 100 board gamers have about 3,000


def seconds_for(hall: Hall, *, at_door: bool = False) -> float:
    """The time that the site allows a draw. At the door, members are waiting for it."""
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
    """Return a valid draw, which may be empty, in about `seconds` at most. Raises DrawError if there can be none.

    `earlier` is a previous draw, by positions in this hall, and need not be valid any more. As little of it is changed
    as lets the most members trade. `progress` is called on this thread with the share of the time used, and last with
    1. Whatever it raises ends the draw.
    """
    clock = Clock(seconds * (1 - _KEPT_FOR_CHECKING), progress)
    try:
        draw = _draw(hall, Rules(beta, 0), [move for move in earlier if is_line(hall, move)], clock)
    except MemoryError as error:
        raise DrawError("The draw ran out of memory. Leave out some members or items, and draw again.") from error
    if fault := next(faults(hall, beta, draw.moves), None):
        raise DrawError(f"The draw broke a rule, so it was not used. Please report this: {fault}")
    progress(1.0)
    return draw


def _draw(hall: Hall, rules: Rules, earlier: list[Move], clock: Clock) -> Draw:
    try:
        # These load HiGHS, which a process that never draws can do without.
        from exchange.matching.draw.relaxing import relax
        from exchange.matching.draw.search import Search
    except ImportError as error:
        raise DrawError("The draw needs the highspy package. Ask whoever runs this site to install it.") from error

    flows = find_flows(hall, find_lots(hall), rules, earlier)
    if not len(flows.lot):
        return Draw([], 0)
    program = Program(hall, flows, choose_scoring(flows), rules)
    search = Search(program, relax(program, clock), clock)
    search.run()
    moves = pair_up(hall, flows, search.copies, earlier)
    if earlier and _traders(hall, earlier) >= _traders(hall, moves) and not any(faults(hall, rules.beta, earlier)):
        return Draw(earlier, search.shortfall(flows.most * flows.earlier))
    return Draw(moves, search.shortfall(search.copies))


def _traders(hall: Hall, moves: Sequence[Move]) -> int:
    return len({hall.spares[move.spare].member for move in moves})
