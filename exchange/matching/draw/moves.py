"""Turns the copies that enter and leave each pool into moves from a spare to a wish."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from exchange.matching.draw.flows import Flows, Ints
from exchange.matching.draw.hall import Hall, Move


class _Route(NamedTuple):
    """A spare and a wish, by their positions in the hall."""

    spare: int
    wish: int


_Sent = Counter[_Route]  # the copies on each


def make_moves(hall: Hall, flows: Flows, copies: Ints, earlier: Sequence[Move]) -> list[Move]:
    """Say who gives to whom, given the `copies` on each flow."""
    given: dict[int, Counter[int]] = defaultdict(Counter)  # by pool and spare
    got: dict[int, Counter[int]] = defaultdict(Counter)  # by pool and wish
    for flow in np.flatnonzero(copies):
        side = given if flows.gives[flow] else got
        side[int(flows.pool[flow])][int(flows.entry[flow])] += int(copies[flow])
    earlier_wishes = defaultdict(list)
    for move in earlier:
        earlier_wishes[move.spare].append(move)
    sent: _Sent = Counter()
    for pool, spares in given.items():
        kept = [move for spare in spares for move in earlier_wishes.get(spare, ())]
        sent.update(_pair_pool(spares, got[pool], kept))
    _send_best_grades(hall, sent, earlier)
    return [Move(spare, wish, quantity) for (spare, wish), quantity in sorted(sent.items()) if quantity]


def _pair_pool(spares: Counter[int], wishes: Counter[int], earlier: Sequence[Move]) -> _Sent:
    """Pair one pool's spares with its wishes: first as in the earlier draw, then largest first, for few moves."""
    sent: _Sent = Counter()

    def send(spare: int, wish: int, most: int) -> None:
        if quantity := min(most, spares[spare], wishes[wish]):
            sent[_Route(spare, wish)] += quantity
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
    return sent


def _send_best_grades(hall: Hall, sent: _Sent, earlier: Sequence[Move]) -> None:
    """Replace each copy with a better one of the same worth that its giver has left, unless it is packed already."""
    giving = {(hall.spares[spare].member, hall.spares[spare].item) for spare, _wish in sent}
    entries = defaultdict(list)
    for position, offered in enumerate(hall.spares):
        if (offered.member, offered.item) in giving:
            entries[offered.member, offered.item, offered.worth].append(position)
    used: Counter[int] = Counter()
    for (spare, _wish), quantity in sent.items():
        used[spare] += quantity
    packed: Counter[int] = Counter()
    for move in earlier:
        packed[move.spare] += move.quantity

    def preference(spare: int) -> tuple[bool, int, bool, int]:
        return hall.spares[spare].copies.preference

    for spare, wish in sorted(sent, key=lambda route: preference(route.spare)):
        offered = hall.spares[spare]
        for better in sorted(entries[offered.member, offered.item, offered.worth], key=preference):
            left = hall.spares[better].copies.quantity - used[better]
            quantity = min(sent[_Route(spare, wish)], left, used[spare] - packed[spare])
            if quantity > 0 and preference(better) < preference(spare) and hall.wishes[wish].takes(hall.spares[better]):
                sent[_Route(spare, wish)] -= quantity
                sent[_Route(better, wish)] += quantity
                used[spare] -= quantity
                used[better] += quantity
