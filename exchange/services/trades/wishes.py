"""Which of the receiver's wishes each copy in a parcel meets."""

from collections import Counter
from typing import NamedTuple

from exchange.importing import ANY_EDITION
from exchange.models import Entry, Item, ListKind, MetWish
from exchange.models.lists import Slot
from exchange.services.database.bulk import chunks
from exchange.services.trades.terms import Parcel


class Allotment(NamedTuple):
    met: list[MetWish]  # unsaved
    unwished: set[int]  # items with copies that meet no wish


def allot(parcel: Parcel, *, with_reserved: bool = False) -> Allotment:
    """Meet exact wishes first, and then wishes for any edition."""

    def room(entry: Entry) -> int:
        return entry.quantity if with_reserved else entry.free

    left = parcel.copies
    met: list[MetWish] = []
    wishes = Entry.objects.filter(member=parcel.receiver, kind=ListKind.WISH)
    for ids in chunks(list(left)):
        left -= Counter({entry.item_id: room(entry) for entry in wishes.filter(any_edition=False, item__in=ids)})
    for ids in chunks(sorted(left)):
        items = Item.objects.filter(pk__in=ids).order_by("pk")
        editions: dict[int, list[int]] = {}
        for item, title in items.values_list("pk", "title_key"):
            editions.setdefault(title, []).append(item)
        for wish in wishes.filter(any_edition=True, item__title_key__in=editions).select_related("item").order_by("pk"):
            wanted = room(wish) - sum(each.quantity for each in met if each.wished_item_id == wish.item_id)
            for item in editions[wish.item.title_key]:
                if taken := min(wanted, left[item]):
                    met.append(MetWish(item_id=item, wished_item_id=wish.item_id, quantity=taken))
                    left[item] -= taken
                    wanted -= taken
    return Allotment(met, set(+left))


def wished_slots(parcel: Parcel) -> Counter[Slot]:
    """The wishes that an agreed parcel meets, with their copies."""
    receiver = parcel.receiver.pk
    slots: Counter[Slot] = Counter({(receiver, ListKind.WISH, item): count for item, count in parcel.copies.items()})
    for met in parcel.leg.met_wishes.all() if parcel.leg else ():
        slots[receiver, ListKind.WISH, met.item_id] -= met.quantity
        slots[receiver, ANY_EDITION, met.wished_item_id] += met.quantity
    return +slots
