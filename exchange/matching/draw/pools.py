"""Groups spares that can stand in for each other into pools, so that the solver need not choose who gives to whom."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from exchange.matching.draw.hall import Hall


class Pool(NamedTuple):
    """Spares of one item, and the wishes that any of them can meet. A member's spare never meets their own wish."""

    item: int
    value: int  # of the item
    worth: int  # of one of the copies
    spares: list[int]  # positions in the hall
    wishes: tuple[int, ...]


def find_pools(hall: Hall) -> list[Pool]:
    """Group the hall's spares into pools, leaving out those that nobody wishes for.

    An item's spares are one pool, unless wear, standards, blocks or refusals tell them apart.
    """
    exact = defaultdict(list)
    any_edition = defaultdict(list)
    for position, wish in enumerate(hall.wishes):
        if wish.quantity <= 0:
            continue
        if wish.item is None:
            any_edition[wish.title].append(position)
        else:
            exact[wish.item].append(position)
    by_item = defaultdict(list)
    for position, spare in enumerate(hall.spares):
        if spare.value > 0 and spare.copies.quantity > 0 and (spare.item in exact or spare.title in any_edition):
            by_item[spare.item, spare.title, spare.value, spare.worth].append(position)
    barred = _BarredReceivers(hall)
    pools: list[Pool] = []
    for (item, title, *_figures), spares in by_item.items():
        pools += _split(hall, spares, exact.get(item, []) + any_edition.get(title, []), barred)
    return pools


class _BarredReceivers:
    """The members to whom each member may not give, because of a block or a refused item."""

    def __init__(self, hall: Hall) -> None:
        self._blocked: dict[int, set[int]] = defaultdict(set)
        self._refused: dict[tuple[int, int], set[int]] = defaultdict(set)
        for pair in hall.blocks:
            for member in pair:
                self._blocked[member] |= pair - {member}
        for pair, item in hall.refused:
            for member in pair:
                self._refused[member, item] |= pair - {member}

    def among(self, receivers: frozenset[int], giver: int, item: int) -> frozenset[int]:
        blocked = receivers.intersection(self._blocked.get(giver, ()))
        return blocked | receivers.intersection(self._refused.get((giver, item), ()))


def _split(hall: Hall, spares: list[int], wishes: list[int], barred: _BarredReceivers) -> Iterator[Pool]:
    """Split one item's spares into pools, by which of these wishes can take them."""
    receivers = frozenset(hall.wishes[wish].member for wish in wishes)
    alike = defaultdict(list)
    for position in spares:
        spare = hall.spares[position]
        excluded = barred.among(receivers, spare.member, spare.item)
        alike[spare.copies.grade, spare.copies.languages, excluded].append(position)
    by_takers: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for (_grade, _languages, excluded), positions in alike.items():
        spare = hall.spares[positions[0]]
        allowed = (wish for wish in wishes if hall.wishes[wish].member not in excluded)
        by_takers[tuple(wish for wish in allowed if hall.wishes[wish].takes(spare))] += positions
    for takers, positions in by_takers.items():
        spare = hall.spares[positions[0]]
        if all(hall.spares[position].member == spare.member for position in positions):
            takers = tuple(wish for wish in takers if hall.wishes[wish].member != spare.member)
        if takers:
            yield Pool(spare.item, spare.value, spare.worth, positions, takers)
