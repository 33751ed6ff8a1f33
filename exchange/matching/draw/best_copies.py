"""Narrows a hall to the copies that could go: of each giver's copies of an item, the best, up to the number wished."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from exchange.matching.draw.hall import Hall, Move, Wished
from exchange.matching.standards import Copies, Wanted, share_out


def with_best_copies(hall: Hall, earlier: Sequence[Move]) -> Hall:
    """The hall without the copies that stay at home because better ones would meet every wish that they meet.

    Spares keep their positions. The copies of an `earlier` draw stay in, since they have been packed.
    """
    entries = defaultdict(list)
    for position, spare in enumerate(hall.spares):
        entries[spare.member, spare.item].append(position)
    wishes: dict[tuple[int, int | None], list[Wished]] = defaultdict(list)
    for wish in hall.wishes:
        wishes[wish.title if wish.item is None else 0, wish.item].append(wish)
    packed: Counter[int] = Counter()
    for move in earlier:
        packed[move.spare] += move.quantity
    spares = list(hall.spares)
    for (giver, item), positions in entries.items():
        if len(positions) > 1 and len({spares[position].worth for position in positions}) > 1:
            positions.sort(key=lambda position: spares[position].copies.preference)
            first = spares[positions[0]]
            others = [wish for wish in wishes[0, item] + wishes[first.title, None] if wish.member != giver]
            reached = _reached([spares[position].copies for position in positions], first.value, others)
            for position, count in zip(positions, reached, strict=True):
                copies = spares[position].copies
                quantity = min(max(count, packed[position]), copies.quantity)
                spares[position] = spares[position]._replace(copies=copies._replace(quantity=quantity))
    return hall._replace(spares=spares)


def _reached(copies: Sequence[Copies], value: int, wishes: Sequence[Wished]) -> list[int]:
    """The most of each element of `copies` that these wishes could come to, in whatever order they are served."""
    met = [wish for wish in wishes if any(wish.standard.accepts(each, value) for each in copies)]
    total = sum(wish.quantity for wish in met)
    shares = [share_out(copies, value, [Wanted(total, standard)])[0] for standard in {wish.standard for wish in met}]
    return [max((share[place] for share in shares), default=0) for place in range(len(copies))]
