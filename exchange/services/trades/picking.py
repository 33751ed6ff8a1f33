"""Which of a giver's copies go in a parcel, and which of the receiver's wishes they meet."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from copy import copy
from operator import add

from django.db.models import F, Q

from exchange.matching.deals import Lot
from exchange.matching.standards import ANYTHING, Standard
from exchange.models import Entry, Item, ListKind, Member
from exchange.models.lines import ParcelLine
from exchange.services.database.bulk import listed


class OpenWishes:
    """A member's wishes for some items. Copies use them up as they are shared out."""

    def __init__(
        self, member: Member, titles: Mapping[int, int], *, with_reserved: bool = False, with_standards: bool = True
    ) -> None:
        """Read the wishes that some items could meet, given the title key of each."""
        self._usual = member.standard if with_standards else None
        self._titles = titles
        self._exact: dict[int, Entry] = {}
        self._any_edition: dict[int, list[Entry]] = defaultdict(list)
        self._room: Counter[int] = Counter()  # by the wish's id
        relevant = Q(item__in=listed(titles)) | Q(any_edition=True)
        wishes = Entry.objects.filter(relevant, member=member, kind=ListKind.WISH)
        for wish in wishes.annotate(title=F("item__title_key")).order_by("item"):
            self._room[wish.pk] = wish.quantity if with_reserved else wish.free
            if not wish.any_edition:
                self._exact[wish.item_id] = wish
            elif self._room[wish.pk]:
                self._any_edition[wish.title].append(wish)

    def copy(self) -> "OpenWishes":
        """The wishes as they now stand, to use up without changing these."""
        other = copy(self)
        other._room = self._room.copy()
        return other

    def would_take(self, line: ParcelLine) -> bool:
        """Whether some wish has room for a copy of the line, which meets its standard."""
        if line.item_id not in self._exact and self._titles.get(line.item_id) not in self._any_edition:
            return False
        wishes = self._for_item(line.item_id)
        return any(self._room[wish.pk] and meets(line, standard) for wish, standard in wishes)

    def take(self, lines: Sequence[ParcelLine], most: Counter[int] | None = None) -> list[tuple[Entry, list[int]]]:
        """Use up wishes on the lines of one item, an exact wish first. `most` limits the copies of each worth.

        Returns each wish that takes any, with how many it takes from each of the lines.
        """
        left = [line.quantity for line in lines]
        most = Counter({line.worth: sum(left) for line in lines}) if most is None else most.copy()
        taken = []
        for wish, standard in self._for_item(lines[0].item_id):
            counts = [0] * len(lines)
            for place, line in enumerate(lines):
                if meets(line, standard):
                    counts[place] = copies = min(left[place], most[line.worth], self._room[wish.pk])
                    left[place] -= copies
                    most[line.worth] -= copies
                    self._room[wish.pk] -= copies
            if any(counts):
                taken.append((wish, counts))
        return taken

    def _for_item(self, item: int) -> Iterator[tuple[Entry, Standard]]:
        """The wishes that copies of the item could meet, each with its standard."""
        any_edition = self._any_edition.get(self._titles.get(item, 0), [])
        for wish in [self._exact[item], *any_edition] if item in self._exact else any_edition:
            # As in `FreeLists`, the first wish for any edition sets the standard for all of its title.
            stating = any_edition[0] if wish.any_edition else wish
            standard = self._usual and self._usual.for_wish(stating.worst_grade, stating.languages, stating.up_to)
            yield wish, standard or ANYTHING


def titles_of(item_ids: Collection[int]) -> dict[int, int]:
    return dict(Item.objects.filter(pk__in=listed(item_ids)).values_list("pk", "title_key"))


def meets(line: ParcelLine, standard: Standard) -> bool:
    """Whether the line's copies meet a standard. One with no value is neither too cheap nor too dear."""
    return (standard if line.value else standard._replace(least=0)).accepts(line.copies, line.value)


def in_order_of_preference(lines: Iterable[ParcelLine]) -> list[ParcelLine]:
    """The lines of one item in the order in which their copies are sent, best first."""
    return sorted(lines, key=lambda line: (line.copies.preference, line.copy_type))


def pick(spares: Iterable[ParcelLine], lots: Sequence[Lot], wishes: OpenWishes) -> list[ParcelLine]:
    """Choose the copies for the lots of one item, from a line for each of the giver's entries for it.

    They are the best copies of each lot's worth that the wishes take. If the lists or values have changed, so that
    those are too few, the best of the others make up the number.
    """
    spares = in_order_of_preference(spares)
    picked = [0] * len(spares)
    for _wish, counts in wishes.take(spares, Counter({worth: quantity for _item, worth, quantity in lots})):
        picked = list(map(add, picked, counts))
    needed = sum(quantity for _item, _worth, quantity in lots)
    for place, spare in enumerate(spares):
        picked[place] += min(needed - sum(picked), spare.quantity - picked[place])
    picked[0] += needed - sum(picked)
    return [spare._replace(quantity=copies) for spare, copies in zip(spares, picked, strict=True) if copies]
