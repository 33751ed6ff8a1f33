"""Which of the receiver's wishes each copy in a parcel meets."""

from collections import Counter, defaultdict
from dataclasses import replace
from typing import NamedTuple

from exchange.models import MetWish
from exchange.models.lists import Slot
from exchange.services.trades.picking import OpenWishes, titles_of
from exchange.services.trades.terms import Parcel


class Allotment(NamedTuple):
    met: list[MetWish]  # the wishes for any edition that are met, unsaved
    parcel: Parcel  # whose lines say how many of their copies are `unwished`


def allot(parcel: Parcel, *, with_reserved: bool = False, with_standards: bool = True) -> Allotment:
    """Share the parcel's copies among the receiver's wishes: exact ones first, and then those for any edition."""
    lines = parcel.lines
    by_item = defaultdict(list)  # the lines' places
    for place in sorted(range(len(lines)), key=lambda place: (lines[place].item_id, lines[place].copies.preference)):
        by_item[lines[place].item_id].append(place)
    wishes = OpenWishes(parcel.receiver, titles_of(by_item), with_reserved=with_reserved, with_standards=with_standards)
    left = [line.quantity for line in lines]
    met = []
    for item, places in by_item.items():
        for wish, counts in wishes.take([lines[place] for place in places]):
            for place, copies in zip(places, counts, strict=True):
                left[place] -= copies
            if wish.any_edition:
                met.append(MetWish(item_id=item, wished_item_id=wish.item_id, quantity=sum(counts)))
    marked = [line._replace(unwished=copies) for line, copies in zip(lines, left, strict=True)]
    return Allotment(met, replace(parcel, lines=marked))


def no_longer_wished(parcel: Parcel, *, with_reserved: bool = False, with_standards: bool = True) -> Counter[int]:
    """How many copies of each item the parcel counts as wished for, that today's wishes would not take."""
    today = allot(parcel, with_reserved=with_reserved, with_standards=with_standards).parcel
    return parcel.wished_copies - today.wished_copies


def wished_slots(parcel: Parcel, copies: Counter[int] | None = None) -> Counter[Slot]:
    """How many copies of an agreed parcel meet each wish. If only some `copies` count, exact wishes get them first."""
    receiver = parcel.receiver.pk
    met_wishes = list(parcel.leg.met_wishes.order_by("pk")) if parcel.leg else []
    exact = parcel.wished_copies
    for met in met_wishes:
        exact[met.item_id] -= met.quantity
    left = parcel.wished_copies if copies is None else copies
    slots = Counter({Slot.of_wish(receiver, item): count for item, count in (exact & left).items()})
    left = left - exact
    for met in met_wishes:
        taken = min(met.quantity, left[met.item_id])
        slots[Slot.of_wish(receiver, met.wished_item_id, any_edition=True)] += taken
        left[met.item_id] -= taken
    return +slots
