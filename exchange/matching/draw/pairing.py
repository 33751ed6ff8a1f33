"""Turn the copies that enter and leave each lot into moves from a spare to a wish."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from exchange.matching.draw.flows import Flows, Ints
from exchange.matching.draw.hall import Hall, Move

_Lines = Counter[tuple[int, int]]  # copies, by spare and wish


def pair_up(hall: Hall, flows: Flows, copies: Ints, earlier: Sequence[Move]) -> list[Move]:
    given: dict[int, Counter[int]] = defaultdict(Counter)  # by lot and spare
    got: dict[int, Counter[int]] = defaultdict(Counter)  # by lot and wish
    for flow in np.flatnonzero(copies):
        side = given if flows.gives[flow] else got
        side[int(flows.lot[flow])][int(flows.entry[flow])] += int(copies[flow])
    earlier_wishes = defaultdict(list)
    for move in earlier:
        earlier_wishes[move.spare].append(move)
    lines: _Lines = Counter()
    for lot, spares in given.items():
        kept = [move for spare in spares for move in earlier_wishes.get(spare, ())]
        lines.update(_pair_lot(spares, got[lot], kept))
    _send_best_grades(hall, lines, earlier)
    return [Move(spare, wish, quantity) for (spare, wish), quantity in sorted(lines.items()) if quantity]


def _pair_lot(spares: Counter[int], wishes: Counter[int], earlier: Sequence[Move]) -> _Lines:
    """Earlier pairs stay together. The rest are paired largest first, which makes for few lines."""
    lines: _Lines = Counter()

    def send(spare: int, wish: int, most: int) -> None:
        if quantity := min(most, spares[spare], wishes[wish]):
            lines[spare, wish] += quantity
            spares[spare] -= quantity
            wishes[wish] -= quantity

    for move in earlier:
        send(*move)
    waiting = [wish for wish, _quantity in reversed(wishes.most_common())]
    for spare, _quantity in spares.most_common():
        while spares[spare]:
            send(spare, waiting[-1], spares[spare])
            if not wishes[waiting[-1]]:
                waiting.pop()
    return lines


def _send_best_grades(hall: Hall, lines: _Lines, earlier: Sequence[Move]) -> None:
    """Swap a copy for a better one that its giver has left over, unless an earlier draw told them to pack it."""
    holdings = {(hall.spares[spare].member, hall.spares[spare].item) for spare, _wish in lines}
    entries = defaultdict(list)
    for place, offered in enumerate(hall.spares):
        if (offered.member, offered.item) in holdings:
            entries[offered.member, offered.item].append(place)
    used: Counter[int] = Counter()
    for (spare, _wish), quantity in lines.items():
        used[spare] += quantity
    packed: Counter[int] = Counter()
    for move in earlier:
        packed[move.spare] += move.quantity

    def preference(spare: int) -> tuple[bool, int, bool, int]:
        return hall.spares[spare].copies.preference

    for spare, wish in sorted(lines, key=lambda line: preference(line[0])):
        offered = hall.spares[spare]
        for better in sorted(entries[offered.member, offered.item], key=preference):
            left = hall.spares[better].copies.quantity - used[better]
            quantity = min(lines[spare, wish], left, used[spare] - packed[spare])
            if quantity > 0 and preference(better) < preference(spare) and hall.wishes[wish].takes(hall.spares[better]):
                lines[spare, wish] -= quantity
                lines[better, wish] += quantity
                used[spare] -= quantity
                used[better] += quantity
