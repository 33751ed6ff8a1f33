"""Which of a giver's copies go in a parcel, and which of the receiver's wishes they meet."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence

from django.db.models import F, Q

from exchange.matching.standards import ANYTHING, Copies, Wanted, share_out
from exchange.models import Entry, Item, ListKind, Member
from exchange.services.database.bulk import listed


class OpenWishes:
    """A member's wishes for some items. Copies use them up as they are shared out."""

    def __init__(
        self, member: Member, item_ids: Collection[int], *, with_reserved: bool = False, with_standards: bool = True
    ) -> None:
        self._usual = member.standard if with_standards else None
        self._titles = dict(Item.objects.filter(pk__in=listed(item_ids)).values_list("pk", "title_key"))
        self._exact: dict[int, Entry] = {}
        self._any_edition: dict[int, list[Entry]] = defaultdict(list)
        self._room: Counter[Entry] = Counter()
        relevant = Q(item__in=listed(item_ids)) | Q(any_edition=True)
        wishes = Entry.objects.filter(relevant, member=member, kind=ListKind.WISH)
        for wish in wishes.annotate(title=F("item__title_key")).order_by("item"):
            self._room[wish] = wish.quantity if with_reserved else wish.free
            if not wish.any_edition:
                self._exact[wish.item_id] = wish
            elif self._room[wish]:
                self._any_edition[wish.title].append(wish)

    def take(self, item: int, value: int, copies: Sequence[Copies], most: int) -> list[tuple[Entry, list[int]]]:
        """Use up wishes on at most `most` of an item's copies, an exact wish first.

        Returns each wish that takes any, with how many it takes from each of `copies`.
        """
        exact = [self._exact[item]] if item in self._exact else []
        any_edition = self._any_edition[self._titles.get(item, 0)]
        taken = []
        for wish in exact + any_edition:
            # As in `FreeLists`, the first wish for any edition sets the standard for all of its title.
            stating = any_edition[0] if wish.any_edition else wish
            standard = self._usual and self._usual.for_wish(stating.worst_grade, stating.languages, stating.up_to)
            [share] = share_out(copies, value, [Wanted(min(most, self._room[wish]), standard or ANYTHING)])
            copies = [each._replace(quantity=each.quantity - gone) for each, gone in zip(copies, share, strict=True)]
            most -= sum(share)
            self._room[wish] -= sum(share)
            if any(share):
                taken.append((wish, share))
        return taken


def in_order_of_preference(spares: Sequence[Entry]) -> list[Entry]:
    """An item's spares in the order in which they are sent, best first."""
    return sorted(spares, key=lambda spare: (spare.free_copies.preference, spare.copy_type))


def pick(spares: Sequence[Entry], value: int, quantity: int, wishes: OpenWishes) -> Counter[Entry]:
    """Choose how many copies to send from each of an item's spares.

    The best copies that the wishes take come first. If those are too few, the best of the others make up the number.
    """
    spares = in_order_of_preference(spares)
    picked: Counter[Entry] = Counter()
    for _wish, share in wishes.take(spares[0].item_id, value, [spare.free_copies for spare in spares], quantity):
        picked.update(dict(zip(spares, share, strict=True)))
    for spare in spares:
        picked[spare] += min(quantity - picked.total(), spare.free - picked[spare])
    picked[spares[0]] += quantity - picked.total()
    return +picked
