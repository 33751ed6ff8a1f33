"""Which of the receiver's wishes each copy in a parcel meets."""

from collections import Counter, defaultdict
from typing import NamedTuple

from exchange.models import MetWish
from exchange.models.lists import Slot
from exchange.services.trades.picking import OpenWishes
from exchange.services.trades.terms import Parcel


class Allotment(NamedTuple):
    met: list[MetWish]  # the wishes for any edition that are met, unsaved
    unwished: set[int]  # items with copies that meet no wish


def allot(parcel: Parcel, *, with_reserved: bool = False, with_standards: bool = True) -> Allotment:
    """Share the parcel's copies among the receiver's wishes: exact ones first, and then those for any edition."""
    by_item = defaultdict(list)
    for line in sorted(parcel.lines, key=lambda line: (line.item_id, line.copies.preference)):
        by_item[line.item_id].append(line)
    wishes = OpenWishes(parcel.receiver, by_item, with_reserved=with_reserved, with_standards=with_standards)
    left = parcel.copies
    met = []
    for item, lines in by_item.items():
        for wish, counts in wishes.take(lines, Counter(dict.fromkeys((line.worth for line in lines), left[item]))):
            left[item] -= sum(counts)
            if wish.any_edition:
                met.append(MetWish(item_id=item, wished_item_id=wish.item_id, quantity=sum(counts)))
    return Allotment(met, set(+left))


def wished_slots(parcel: Parcel, copies: Counter[int] | None = None) -> Counter[Slot]:
    """How many copies of an agreed parcel meet each wish. If only some `copies` count, exact wishes get them first."""
    receiver = parcel.receiver.pk
    met_wishes = list(parcel.leg.met_wishes.order_by("pk")) if parcel.leg else []
    exact = parcel.copies
    for met in met_wishes:
        exact[met.item_id] -= met.quantity
    left = parcel.copies if copies is None else copies
    slots = Counter({Slot.of_wish(receiver, item): count for item, count in (exact & left).items()})
    left = left - exact
    for met in met_wishes:
        taken = min(met.quantity, left[met.item_id])
        slots[Slot.of_wish(receiver, met.wished_item_id, any_edition=True)] += taken
        left[met.item_id] -= taken
    return +slots
