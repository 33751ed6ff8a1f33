"""The rules of a draw, tested in integers and without the solver."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from exchange.matching.draw.hall import Hall, Move
from exchange.matching.rules import Ratio, Rules


def faults(hall: Hall, beta: Ratio, moves: Iterable[Move]) -> Iterator[str]:
    """Describe each way in which `moves` break the rules. A valid draw yields nothing."""
    rules = Rules(beta, 0)
    well_formed = []
    for move in moves:
        if is_well_formed(hall, move):
            well_formed.append(move)
        else:
            yield f"{move} is not some copies of a spare for a wish."
    yield from _move_faults(hall, well_formed)
    yield from _entry_faults(hall, well_formed)
    yield from _sheet_faults(hall, rules, well_formed)


def is_well_formed(hall: Hall, move: Move) -> bool:
    """Whether the move names a spare and a wish of this hall, and at least one copy."""
    return 0 <= move.spare < len(hall.spares) and 0 <= move.wish < len(hall.wishes) and move.quantity > 0


def _move_faults(hall: Hall, moves: Sequence[Move]) -> Iterator[str]:
    blocks = set(hall.blocks)
    refused = set(hall.refused)
    for move in moves:
        spare = hall.spares[move.spare]
        wish = hall.wishes[move.wish]
        pair = frozenset((spare.member, wish.member))
        if spare.value <= 0:
            yield f"Item {spare.item} has no value."
        if not wish.takes(spare):
            yield f"Spare {move.spare} does not meet wish {move.wish}."
        if pair in blocks:
            yield f"Member {spare.member} gives to member {wish.member} despite a block."
        if (pair, spare.item) in refused:
            yield f"Member {spare.member} gives item {spare.item} to member {wish.member} despite a refusal."


def _entry_faults(hall: Hall, moves: Sequence[Move]) -> Iterator[str]:
    taken: Counter[int] = Counter()
    met: Counter[int] = Counter()
    for move in moves:
        taken[move.spare] += move.quantity
        met[move.wish] += move.quantity
    for spare, count in taken.items():
        if count > hall.spares[spare].copies.quantity:
            yield f"Spare {spare} gives more copies than it has."
    for wish, count in met.items():
        if count > hall.wishes[wish].quantity:
            yield f"Wish {wish} gets more copies than it asks for."


class _SheetTotals:
    """The value, copies and items that each member gives, or that each gets."""

    def __init__(self) -> None:
        self.value: Counter[int] = Counter()
        self.copies: Counter[int] = Counter()
        self.items: set[tuple[int, int]] = set()  # (member, item)

    def add(self, member: int, item: int, value: int, quantity: int) -> None:
        self.value[member] += value * quantity
        self.copies[member] += quantity
        self.items.add((member, item))


def _sheet_faults(hall: Hall, rules: Rules, moves: Sequence[Move]) -> Iterator[str]:
    given = _SheetTotals()
    got = _SheetTotals()
    for move in moves:
        spare = hall.spares[move.spare]
        given.add(spare.member, spare.item, spare.worth, move.quantity)
        got.add(hall.wishes[move.wish].member, spare.item, spare.worth, move.quantity)
    for member, item in sorted(given.items & got.items):
        yield f"Member {member} both gives and gets item {item}."
    for member in sorted(given.copies.keys() | got.copies.keys()):
        if not rules.eligible(got.value[member], given.value[member]):
            yield f"Member {member} gets {got.value[member]} for {given.value[member]}, which is not fair."
        carried = max(given.copies[member], got.copies[member])
        if carried > hall.most_carried.get(member, carried):
            yield f"Member {member} carries {carried} copies, which is more than they can."
