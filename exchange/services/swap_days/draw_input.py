"""What members bring to a draw, read from their lists, and the draw's moves as lines that can be stored."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import starmap
from typing import NamedTuple

from django.conf import settings
from django.db.models import F, QuerySet
from django.utils.translation import gettext as _

from exchange import limits
from exchange.matching.draw import DrawError, Hall, Move, Offered, Wished, seconds_for
from exchange.matching.standards import Copies
from exchange.matching.worth import BEST_GRADE, FULL_SHARE, worth_at
from exchange.models import Attendance, DrawJob, Entry, Handover, Item, ListKind, Member, PackingLine, Refusal, SwapDay
from exchange.models.lists import FREE, CopyType, Slot, copy_type_of
from exchange.services.database.bulk import listed, read_rows
from exchange.services.swap_days.values import frozen_values, shares_in_draw

DRAWABLE_COPIES = FREE - F("vanished")  # an entry's copies that a draw may take


class SpareKey(NamedTuple):
    """Identifies one entry on a member's spare list."""

    member: int
    item: int
    copy_type: CopyType


class DrawnLine(NamedTuple):
    """Copies that go from one member to another. Draws store these as lists, so the fields must keep their order."""

    giver: int
    receiver: int
    item: int
    condition: str
    language: str
    quantity: int
    value: int  # of the item
    wished_item: int | None = None  # for a wish for any edition, the one that it is listed under
    share: int = FULL_SHARE  # of the value, for these copies

    @property
    def worth(self) -> int:
        return worth_at(self.value, self.share)

    @property
    def spare(self) -> SpareKey:
        return SpareKey(self.giver, self.item, copy_type_of(self.condition, self.language))

    @property
    def slot(self) -> Slot:
        """Which of the receiver's wishes these copies meet."""
        return Slot.of_wish(self.receiver, self.wished_item or self.item, any_edition=bool(self.wished_item))


@dataclass
class DrawConditions:
    """How one draw differs from "everything that is free on these members' lists, at today's values"."""

    day: SwapDay | None = None  # whose frozen values and shares hold
    own_spares: Counter[SpareKey] = field(default_factory=Counter)  # reserved by this very day, and so free for it
    own_wishes: Counter[Slot] = field(default_factory=Counter)
    brought: Counter[SpareKey] | None = None  # at the door, all that may be given
    withheld: Collection[Slot] = ()
    left_out_items: Collection[int] = ()
    most_carried: Mapping[int, int] = field(default_factory=dict)


class _Row(NamedTuple):
    member: int
    kind: str
    any_edition: bool
    item: int
    free: int
    value: int | None
    title: int
    condition: str
    language: str
    grade: int
    language_bits: int
    worst_grade: int | None
    languages: int | None
    up_to: int | None


class DrawInputReader:
    """Reads members' lists into a `Hall`, and converts between the hall's moves and lines that can be stored."""

    def __init__(self, members: Collection[Member], conditions: DrawConditions) -> None:
        """Read the lists. Raises DrawError if they are too long."""
        self.with_items_left_out: set[int] = set()  # members who entered a spare that the organiser has left out
        self._conditions = conditions
        self._standards = {member.pk: member.standard for member in members}
        self._values = frozen_values(conditions.day) if conditions.day else {}
        worn = Entry.objects.filter(member__in=listed(self._standards), kind=ListKind.SPARE, grade__gt=BEST_GRADE)
        self._shares = shares_in_draw(conditions.day, set(worn.values_list("item", flat=True)))
        self._spares: list[Offered] = []
        self._wishes: list[Wished] = []
        self._remarks: list[tuple[str, str]] = []  # of each spare
        self._slots: list[Slot] = []  # of each wish
        withheld_items = listed(slot.item for slot in conditions.withheld if slot.any_edition)
        titles = dict(Item.objects.filter(pk__in=withheld_items).values_list("pk", "title_key"))
        self._withheld_titles = {
            (slot.member, titles.get(slot.item)) for slot in conditions.withheld if slot.any_edition
        }
        for row in _read_lists(sorted(self._standards)):
            (self._add_spare if row.kind == ListKind.SPARE else self._add_wish)(row)
        self.hall = Hall(self._spares, self._wishes, conditions.most_carried, *self._refusals())

    def seconds(self, *, at_door: bool) -> float:
        """The time allowed for drawing this hall. That at the door is too short for tests to shorten."""
        return seconds_for(self.hall, at_door=at_door) * (1 if at_door else settings.WAIT_SCALE)

    def lines(self, moves: Iterable[Move]) -> list[DrawnLine]:
        lines = []
        for move in moves:
            spare = self._spares[move.spare]
            wish = self._slots[move.wish]
            line = DrawnLine(
                spare.member, wish.member, spare.item, *self._remarks[move.spare], move.quantity, spare.value
            )
            lines.append(line._replace(wished_item=wish.item if wish.any_edition else None, share=spare.share))
        return lines

    def moves(self, lines: Sequence[DrawnLine]) -> list[Move]:
        """The lines as moves in the hall, without those whose spare or wish is not in it."""
        given = {(line.giver, line.item) for line in lines}
        spares = {
            SpareKey(spare.member, spare.item, copy_type_of(*remarks)): place
            for place, (spare, remarks) in enumerate(zip(self._spares, self._remarks, strict=True))
            if (spare.member, spare.item) in given
        }
        wishes = {slot: place for place, slot in enumerate(self._slots)}
        copies: Counter[tuple[int, int]] = Counter()
        for line in lines:
            spare, wish = spares.get(line.spare), wishes.get(line.slot)
            if spare is not None and wish is not None:
                copies[spare, wish] += line.quantity
        return [Move(spare, wish, quantity) for (spare, wish), quantity in copies.items()]

    def with_wishes(self, lines: Iterable[DrawnLine]) -> list[DrawnLine]:
        """Assign wishes to lines that name none, such as those read from a file. Exact wishes are met first."""
        titles = {spare.item: spare.title for spare in self._spares}
        room = Counter({slot: wish.quantity for slot, wish in zip(self._slots, self._wishes, strict=True)})
        any_edition = {
            (wish.member, wish.title): slot.item
            for slot, wish in zip(self._slots, self._wishes, strict=True)
            if not wish.item
        }
        met = []
        for line in lines:
            exactly = min(line.quantity, room[line.slot])
            room[line.slot] -= exactly
            wished_item = any_edition.get((line.receiver, titles.get(line.item, 0)))
            met.append(line._replace(quantity=exactly))
            if wished_item:
                met.append(line._replace(quantity=line.quantity - exactly, wished_item=wished_item))
        return [line for line in met if line.quantity]

    def _add_spare(self, row: _Row) -> None:
        conditions = self._conditions
        key = SpareKey(row.member, row.item, copy_type_of(row.condition, row.language))
        quantity = row.free + conditions.own_spares[key]
        if conditions.brought is not None:
            quantity = min(quantity, conditions.brought[key])
        value = self._values.get(row.item, row.value)
        if not value or quantity <= 0 or Slot(row.member, row.kind, row.item) in conditions.withheld:
            return
        if row.item in conditions.left_out_items:
            self.with_items_left_out.add(row.member)
        else:
            copies = Copies(row.grade, row.language_bits, quantity)
            self._spares.append(
                Offered(row.member, row.item, row.title, value, copies, self._shares.share(row.item, row.grade))
            )
            self._remarks.append((row.condition, row.language))

    def _add_wish(self, row: _Row) -> None:
        slot = Slot(row.member, row.kind, row.item, row.any_edition)
        quantity = row.free + self._conditions.own_wishes[slot]
        kept_out = (
            (row.member, row.title) in self._withheld_titles if row.any_edition else slot in self._conditions.withheld
        )
        if quantity > 0 and not kept_out:
            standard = self._standards[row.member].for_wish(row.worst_grade, row.languages, row.up_to)
            self._wishes.append(
                Wished(row.member, None if row.any_edition else row.item, row.title, quantity, standard)
            )
            self._slots.append(slot)

    def _refusals(self) -> tuple[set[frozenset[int]], set[tuple[frozenset[int], int]]]:
        """The blocks, and the refused items. An item that a member will not get is refused from all who have it."""
        present = listed(self._standards)
        refusals = Refusal.objects.filter(member__in=present, partner__in=present, deal="")
        pairs = [(frozenset(pair), item) for *pair, item in refusals.values_list("member", "partner", "item")]
        refused = {(pair, item) for pair, item in pairs if item}
        unwanted = defaultdict(list)
        for slot in self._conditions.withheld:
            if slot.kind == ListKind.WISH and not slot.any_edition:
                unwanted[slot.item].append(slot.member)
        open_wishes = {(wish.member, wish.title) for wish in self._wishes if not wish.item}
        for spare in self._spares:
            for member in unwanted.get(spare.item, ()):
                if member != spare.member and (member, spare.title) in open_wishes:
                    refused.add((frozenset([member, spare.member]), spare.item))
        return {pair for pair, item in pairs if not item}, refused


def _read_lists(members: Sequence[int]) -> Iterator[_Row]:
    """Read the members' entries one member at a time, which keeps the memory down."""
    if Entry.objects.filter(member__in=listed(members)).count() > limits.MAX_DRAWN_ENTRIES:
        message = _("A draw takes at most %s wishes and spares, and these members have more. Draw among fewer.")
        raise DrawError(message % f"{limits.MAX_DRAWN_ENTRIES:,}")
    columns = (
        "member",
        "kind",
        "any_edition",
        "item",
        DRAWABLE_COPIES,
        "item__value",
        "item__title_key",
        *_Row._fields[7:],
    )
    for member in members:
        yield from map(_Row._make, Entry.objects.filter(member=member).values_list(*columns).order_by("pk"))


def read_draw_input(day: SwapDay, *, at_door: bool) -> DrawInputReader:
    """Read the lists of those who have joined or, at the door, checked in with what they were told to pack."""
    joined = day.attendances.filter(status=Attendance.Status.JOINED, member__is_active=True).select_related("member")
    attendances = list(joined.exclude(checked_in_at=None) if at_door else joined.filter(member__paused=False))
    conditions = DrawConditions(
        day=day,
        withheld={Slot.from_code(*row) for row in day.withheld.values_list("member", "kind", "item")},
        left_out_items=set(day.left_out_items.values_list("pk", flat=True)),
        most_carried={each.member_id: each.most_copies for each in attendances if each.most_copies},
    )
    brought: Counter[SpareKey] = Counter()
    columns = "attendance__member", "item", "condition", "language", "quantity", "forgotten"
    packing_lines = PackingLine.objects.filter(attendance__day=day).values_list(*columns)
    for member, item, condition, language, quantity, forgotten in packing_lines:
        key = SpareKey(member, item, copy_type_of(condition, language))
        conditions.own_spares[key] += quantity
        brought[key] += quantity - forgotten
    conditions.brought = brought if at_door else None
    for line in lines_of(day):
        conditions.own_wishes[line.slot] += line.quantity
    return DrawInputReader([attendance.member for attendance in attendances], conditions)


def lines_of(day: SwapDay) -> list[DrawnLine]:
    """The published draw, as it now stands."""
    return read_lines(Handover.objects.filter(receiver__day=day))


def drawn_lines(job: DrawJob) -> list[DrawnLine]:
    """The lines of a draw that has not been published."""
    return list(starmap(DrawnLine, job.result.get("lines", [])))


def read_lines(handovers: QuerySet[Handover]) -> list[DrawnLine]:
    columns = (
        "packing_line__attendance__member",
        "receiver__member",
        "packing_line__item",
        "packing_line__condition",
        "packing_line__language",
        "quantity",
        "packing_line__value",
        "wished_item",
        "packing_line__share",
    )
    return list(map(DrawnLine._make, read_rows(handovers.order_by("pk").values_list(*columns))))
