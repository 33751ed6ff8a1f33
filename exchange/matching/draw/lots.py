"""Group the spares that can stand in for each other, so that the program need not say who gives to whom."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from exchange.matching.draw.hall import Hall


class Lot(NamedTuple):
    """Spares of one item, any of which can meet any of these wishes, unless one member has both."""

    item: int
    value: int
    spares: list[int]
    wishes: tuple[int, ...]


def find_lots(hall: Hall) -> list[Lot]:
    """An item is one lot, unless standards, blocks or refusals tell its spares apart. Unwanted spares are in none."""
    exact = defaultdict(list)
    any_edition = defaultdict(list)
    for place, wish in enumerate(hall.wishes):
        if wish.quantity <= 0:
            continue
        if wish.item is None:
            any_edition[wish.title].append(place)
        else:
            exact[wish.item].append(place)
    by_item = defaultdict(list)
    for place, spare in enumerate(hall.spares):
        if spare.value > 0 and spare.copies.quantity > 0 and (spare.item in exact or spare.title in any_edition):
            by_item[spare.item, spare.title, spare.value].append(place)
    barred = _Barred(hall)
    lots: list[Lot] = []
    for (item, title, _value), spares in by_item.items():
        lots += _split(hall, spares, exact.get(item, []) + any_edition.get(title, []), barred)
    return lots


class _Barred:
    """To whom a member may not give."""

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


def _split(hall: Hall, spares: list[int], wishes: list[int], barred: _Barred) -> Iterator[Lot]:
    receivers = frozenset(hall.wishes[wish].member for wish in wishes)
    alike = defaultdict(list)
    for place in spares:
        spare = hall.spares[place]
        shunned = barred.among(receivers, spare.member, spare.item)
        alike[spare.copies.grade, spare.copies.languages, shunned].append(place)
    by_takers: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for (_grade, _languages, shunned), places in alike.items():
        spare = hall.spares[places[0]]
        allowed = (wish for wish in wishes if hall.wishes[wish].member not in shunned)
        by_takers[tuple(wish for wish in allowed if hall.wishes[wish].takes(spare))] += places
    for takers, places in by_takers.items():
        spare = hall.spares[places[0]]
        if all(hall.spares[place].member == spare.member for place in places):
            takers = tuple(wish for wish in takers if hall.wishes[wish].member != spare.member)
        if takers:
            yield Lot(spare.item, spare.value, places, takers)
