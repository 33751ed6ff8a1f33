"""Whether a draw still keeps the rules, now that members, lists and items have moved on.

It reads only what the lines touch, so that pages can ask on every visit.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from django.db.models import F, TextChoices
from django.utils.translation import gettext_lazy as _

from exchange.importing import ANY_EDITION
from exchange.importing.grades import grade_of, language_bits
from exchange.matching.rules import Rules
from exchange.matching.standards import ANYTHING, Copies
from exchange.matching.worth import BEST_GRADE, worth_at
from exchange.models import Attendance, Entry, Item, ListKind, PackingLine, Refusal, SwapDay
from exchange.models.lists import STATES_STANDARDS, CopyType, copy_type_of
from exchange.models.swap_days import DayState
from exchange.services.database.bulk import listed, read_rows
from exchange.services.swap_days.draw_input import DRAWABLE_COPIES, DrawnLine, lines_of
from exchange.services.swap_days.values import beta_of, frozen_values, shares_in_draw

# A wish's `Slot` as a plain tuple, which is several times quicker to make for 40,000 lines.
_Wish = tuple[int, int, bool]  # its member, its item, and whether it is for any edition


class Misfit(TextChoices):
    """A way in which a draw no longer keeps the rules."""

    MEMBER = "member", _("Someone in it has left, paused or been left out.")
    UNEVEN = "uneven", _("Some sheets are no longer fair.")
    FORGOTTEN = "forgotten", _("Some of its copies were forgotten.")
    GONE = "gone", _("Some of its spares or wishes are no longer free.")
    LEFT_OUT = "left_out", _("An item in it has been left out.")
    VALUE = "value", _("The value of an item in it has changed.")
    UNWANTED = "unwanted", _("It goes against a member’s block, refusal or standards.")
    HEAVY = "heavy", _("Someone would carry more than they can.")


class Totals(NamedTuple):
    """What each member gets and gives in a draw."""

    got: Mapping[int, int]
    given: Mapping[int, int]
    carried: Mapping[int, int]  # copies, in whichever direction has more


def totals_of(lines: Sequence[DrawnLine]) -> Totals:
    got, given, copies_got, copies_given = (defaultdict[int, int](int) for _each in range(4))
    for giver, receiver, _item, _condition, _language, quantity, value, _wished, share in lines:
        total = worth_at(value, share) * quantity
        got[receiver] += total
        given[giver] += total
        copies_got[receiver] += quantity
        copies_given[giver] += quantity
    return Totals(Counter(got), Counter(given), Counter(copies_got) | Counter(copies_given))


class DrawChecker:
    """Checks draws against one day as it is now. It reads each thing once, so make a new one after any change."""

    def __init__(self, day: SwapDay) -> None:
        self.day = day

    @cached_property
    def published(self) -> list[DrawnLine]:
        return lines_of(self.day)

    @cached_property
    def joined(self) -> dict[int, Attendance]:
        """The attendances of those who have joined and can still sign in, by member."""
        found = self.day.attendances.filter(status=Attendance.Status.JOINED, member__is_active=True)
        return {attendance.member_id: attendance for attendance in found.select_related("member")}

    def misfits(
        self, lines: Sequence[DrawnLine], totals: Totals, *, at_door: bool, edited: Collection[int] | None = None
    ) -> list[Misfit]:
        """The ways in which these lines break the rules. Whether their members have checked in is not one.

        Give the members whose lists were `edited` since the lines were drawn, to have only theirs read again.
        """
        members = {pk: each for pk, each in self.joined.items() if at_door or not each.member.paused}
        if not members.keys() >= totals.carried.keys():
            return [Misfit.MEMBER]
        rules = Rules(beta_of(self.day), 0)
        new = self._unreserved(lines)
        edited = members.keys() if edited is None else edited
        givers = {line.giver for line in new}.intersection(edited)
        receivers = {line.receiver for line in new}.intersection(edited)
        titles = self._titles(lines)
        found = {
            Misfit.UNEVEN: not all(rules.eligible(totals.got[pk], totals.given[pk]) for pk in totals.carried),
            Misfit.FORGOTTEN: at_door and self._lacks_spares(lines, self._forgetful | givers, at_door=True),
            Misfit.GONE: self._lacks_spares(lines, self._with_vanished | givers)
            or self._lacks_wishes(lines, receivers),
            Misfit.LEFT_OUT: self._has_left_out_items(lines, titles),
            Misfit.VALUE: self._has_other_values(lines, new),
            Misfit.UNWANTED: self._is_refused(lines) or self._misses_wishes(lines, titles),
            Misfit.HEAVY: any(0 < (members[pk].most_copies or 0) < copies for pk, copies in totals.carried.items()),
        }
        return [misfit for misfit, holds in found.items() if holds]

    @cached_property
    def _forgetful(self) -> set[int]:
        """The members who have forgotten a copy."""
        lines = PackingLine.objects.filter(attendance__day=self.day, forgotten__gt=0)
        return set(lines.values_list("attendance__member", flat=True))

    @cached_property
    def _with_vanished(self) -> set[int]:
        """The members of whom a ruling has taken a reserved copy."""
        return set(Entry.objects.filter(vanished__gt=0).values_list("member", flat=True))

    def _unreserved(self, lines: Sequence[DrawnLine]) -> Sequence[DrawnLine]:
        """The lines that the published draw does not hold. The rest have their copies, wishes and values."""
        if lines is self.published:
            return []
        return list(set(lines).difference(self.published)) if self.published else lines

    def _titles(self, lines: Sequence[DrawnLine]) -> dict[int, int]:
        """The title of each item in a line that meets a wish for any edition."""
        items = {item for line in lines if line.wished_item for item in (line.item, line.wished_item)}
        return dict(read_rows(Item.objects.filter(pk__in=listed(items)).values_list("pk", "title_key")))

    def _lacks_spares(self, lines: Sequence[DrawnLine], in_doubt: Collection[int], *, at_door: bool = False) -> bool:
        """Whether any giver in doubt has too few copies: at the door among those brought, and else on their list."""
        given = defaultdict(list)
        for line in lines if in_doubt else ():
            if line.giver in in_doubt:
                given[line.giver].append(line)
        return any(self._gives_too_many(self.joined[giver], their, at_door=at_door) for giver, their in given.items())

    def _gives_too_many(self, giver: Attendance, lines: Sequence[DrawnLine], *, at_door: bool) -> bool:
        described = "item", "condition", "language"
        rows = []
        if self.day.state != DayState.OPEN:
            packed = F("quantity") - (F("forgotten") if at_door else 0)
            rows += read_rows(giver.packing_lines.values_list(*described, packed))
        if not at_door:
            items = listed({line.item for line in lines})
            spares = Entry.objects.filter(member=giver.member_id, kind=ListKind.SPARE, item__in=items)
            rows += read_rows(spares.values_list(*described, DRAWABLE_COPIES))
        left: dict[tuple[int, CopyType], int] = defaultdict(int)
        for item, condition, language, copies in rows:
            left[item, copy_type_of(condition, language)] += copies
        for line in lines:
            copy = line.item, copy_type_of(line.condition, line.language)
            left[copy] -= line.quantity
            if left[copy] < 0:
                return True
        return False

    def _lacks_wishes(self, lines: Sequence[DrawnLine], in_doubt: Collection[int]) -> bool:
        """Whether any receiver in doubt has a wish met more often than it is free, or reserved by this day."""
        if not in_doubt:
            return False
        needed: dict[_Wish, int] = defaultdict(int)
        for sign, each in ((1, lines), (-1, self.published)):
            for line in each:
                if line.receiver in in_doubt:
                    needed[_wish_of(line)] += sign * line.quantity
        wishes = Entry.objects.filter(member__in=listed(in_doubt), kind=ListKind.WISH)
        rows = read_rows(wishes.values_list("member", "item", "any_edition", DRAWABLE_COPIES))
        for member, item, any_edition, free in rows:
            needed[member, item, any_edition] -= free
        return any(copies > 0 for copies in needed.values())

    def _has_left_out_items(self, lines: Sequence[DrawnLine], titles: Mapping[int, int]) -> bool:
        """Whether the organiser has left out an item of these lines, or its giver or receiver has withheld it."""
        items = set(self.day.left_out_items.values_list("pk", flat=True))
        rows = self.day.withheld.values_list("member", "kind", "item", "item__title_key")
        withheld = {(member, kind, title if kind == ANY_EDITION else item) for member, kind, item, title in rows}
        spare, wish = ListKind.SPARE.value, ListKind.WISH.value
        return bool(items or withheld) and any(
            line.item in items
            or (line.giver, spare, line.item) in withheld
            or (line.receiver, wish, line.item) in withheld
            or (line.wished_item and (line.receiver, ANY_EDITION, titles.get(line.item)) in withheld)
            for line in lines
        )

    def _has_other_values(self, lines: Sequence[DrawnLine], new: Sequence[DrawnLine]) -> bool:
        """Whether a line's value or share is not the one that a draw would take now."""
        in_doubt = {line.item for line in new}.union(self.day.revalued_items.values_list("pk", flat=True))
        if not in_doubt:
            return False
        values = dict(read_rows(Item.objects.filter(pk__in=listed(in_doubt)).values_list("pk", "value")))
        values |= frozen_values(self.day, among=in_doubt)
        if any(line.item in in_doubt and line.value != values.get(line.item) for line in lines):
            return True
        worn = [line for line in lines if line.item in in_doubt and grade_of(line.condition) > BEST_GRADE]
        shares = shares_in_draw(self.day, {line.item for line in worn})
        return any(line.share != shares.share(line.item, grade_of(line.condition)) for line in worn)

    def _is_refused(self, lines: Sequence[DrawnLine]) -> bool:
        members = listed(self.joined)
        refusals = Refusal.objects.filter(member__in=members, partner__in=members, deal="")
        refused = set(refusals.values_list("member", "partner", "item"))
        refused |= {(partner, member, item) for member, partner, item in refused}
        return bool(refused) and any(
            (line.giver, line.receiver, item) in refused for line in lines for item in (None, line.item)
        )

    def _misses_wishes(self, lines: Sequence[DrawnLine], titles: Mapping[int, int]) -> bool:
        """Whether a copy is not what its receiver wishes for. Standards can do that, as can a change to items."""
        given = {(line.giver, line.item) for line in lines}
        if not given.isdisjoint((line.receiver, line.item) for line in lines):
            return True
        if any(titles.get(line.item) != titles.get(line.wished_item) for line in lines if line.wished_item):
            return True
        usual = {member: attendance.member.standard for member, attendance in self.joined.items()}
        wishes = Entry.objects.filter(STATES_STANDARDS, member__in=listed(usual), kind=ListKind.WISH)
        rows = read_rows(wishes.values_list("member", "item", "any_edition", "worst_grade", "languages", "up_to"))
        own = {(member, item, any_edition): usual[member].for_wish(*rest) for member, item, any_edition, *rest in rows}
        choosy = {wish[0] for wish in own} | {member for member, standard in usual.items() if standard != ANYTHING}
        return not all(
            own.get(_wish_of(line), usual[line.receiver]).accepts(
                Copies(grade_of(line.condition), language_bits(line.language), line.quantity), line.value
            )
            for line in lines
            if line.receiver in choosy
        )


def _wish_of(line: DrawnLine) -> _Wish:
    return line.receiver, line.wished_item or line.item, bool(line.wished_item)
