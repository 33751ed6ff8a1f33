"""A swap day as one member sees it."""

from collections import Counter, defaultdict
from collections.abc import Callable
from datetime import datetime
from hashlib import blake2b
from typing import NamedTuple

from django.db.models import Count, Exists, F, Max, OuterRef, Q, QuerySet, Sum
from django.db.models.lookups import Exact, LessThanOrEqual
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from exchange.importing import ANY_EDITION
from exchange.matching.rules import Rules
from exchange.matching.worth import BEST_GRADE, FULL_SHARE
from exchange.models import Attendance, Entry, Handover, Item, ListKind, Member, PackingLine, SwapDay
from exchange.models.lines import ParcelLine
from exchange.models.lists import HAS_FREE
from exchange.models.swap_days import DayState, WhyLeftOut
from exchange.services.matching.appraising import copy_worth
from exchange.services.matching.overlaps import PRICED, refusals_between
from exchange.services.matching.standards import spares_meeting, spares_meeting_outer_wish, wishes_taking_outer_spare
from exchange.services.swap_days.problems import notices_as_giver, notices_as_receiver
from exchange.services.swap_days.values import beta_of, frozen_values, shares_in_draw
from exchange.services.trades.packing import Check, Checklist, read_checks
from exchange.services.trades.terms import Parcel, Terms

_HINTS = 5
_SECTIONS: dict[tuple[str, bool], object] = {
    (ListKind.SPARE, True): gettext_lazy("Wanted by someone who has joined"),
    (ListKind.SPARE, False): gettext_lazy("Not wanted so far"),
    (ListKind.WISH, True): gettext_lazy("Offered by someone who has joined"),
    (ListKind.WISH, False): gettext_lazy("Not offered so far"),
}


class Sheet(NamedTuple):
    """A member's part of the published draw."""

    attendance: Attendance
    terms: Terms
    to_pack: Checklist  # with any copies that were forgotten, or have no pile
    to_collect: Checklist
    is_fair: bool  # if not, the sheet waits for a new draw

    @property
    def trades(self) -> bool:
        """Whether the draw has anything go to or from the member."""
        return bool(self.to_collect.checks) or any(check.piles for check in self.to_pack.checks)

    @property
    def giving(self) -> Checklist:
        """The copies that go to a pile, and have not come back."""
        return _counted(self.to_pack, lambda check: sum(copies for _pile, copies in check.piles))

    @property
    def without_pile(self) -> Checklist:
        """The copies that were packed, and that nobody takes."""
        unassigned = _counted(self.to_pack, lambda check: check.unassigned)
        return Checklist([check._replace(piles=()) for check in unassigned.checks])

    @property
    def getting(self) -> Checklist:
        return _counted(self.to_collect, lambda check: check.line.quantity - check.missing)


class Candidate(NamedTuple):
    """An item on a member's list, as they choose what to enter."""

    check: Check  # ticked if it is entered
    matched: bool  # whether someone who has joined wants or offers it


class ListSummary(NamedTuple):
    """How much of one of a member's lists is entered, before a draw."""

    kind: str
    entered: int  # items
    withheld: int
    matched: list[ParcelLine]  # of those entered


def days_for(member: Member) -> QuerySet[SwapDay]:
    """The swap days that the member may see, each with whether they have `joined` and `have_sheet`.

    A day that has been cancelled is shown only to those who joined it or were told of it.
    """
    attendance = member.attendances.filter(day=OuterRef("pk"))
    knew_of_it = Exists(attendance) | Exists(member.notifications.filter(swap_day=OuterRef("pk")))
    days = SwapDay.objects.exclude(state=DayState.PLANNED).filter(~Q(state=DayState.CANCELLED) | knew_of_it)
    return days.annotate(
        joined=Exists(attendance.filter(status=Attendance.Status.JOINED)),
        have_sheet=Exists(attendance.filter(packing_lines__isnull=False)),
    ).order_by("-starts_at")


def upcoming(member: Member, *, now: datetime) -> QuerySet[SwapDay]:
    """The swap days that the member is in, or can still join."""
    if not SwapDay.objects.filter(state__in=SwapDay.LIVE).exists():  # as on most visits to the offers page
        return SwapDay.objects.none()
    anyone_here = Exists(Attendance.objects.filter(day=OuterRef("pk"), checked_in_at__isnull=False))
    open_to_all = Q(~anyone_here, state__in=SwapDay.DRAWABLE, deadline__gte=now, drawn_at_door=False)
    return days_for(member).filter(Q(joined=True) | open_to_all, state__in=SwapDay.LIVE).order_by("starts_at")


def sheet_of(attendance: Attendance) -> Sheet:
    member = attendance.member
    piles: dict[int | None, Counter[int]] = defaultdict(Counter)  # the copies for each pile, by packing line
    outgoing = Handover.objects.filter(packing_line__attendance=attendance).order_by("receiver__pile")
    for pk, pile, copies, back in outgoing.values_list("packing_line", "receiver__pile", "quantity", "handed_back"):
        if copies > back:
            piles[pk][pile or 0] += copies - back
    to_pack = [
        check._replace(piles=tuple(piles[check.line.pk].items()))
        for check in read_checks(attendance.packing_lines.all(), ticked="packed", missing="forgotten")
    ]
    to_collect = read_checks(
        PackingLine.objects.filter(handovers__receiver=attendance).annotate(
            not_received=F("handovers__handed_back") + F("handovers__lost")
        ),
        pk="handovers__pk",
        quantity="handovers__quantity",
        ticked="handovers__collected",
        missing="not_received",
    )
    gives = [check.line._replace(quantity=piles[check.line.pk].total()) for check in to_pack]
    gets = [check.line._replace(quantity=check.line.quantity - check.missing) for check in to_collect]
    terms = Terms(Parcel(member, member, _dearest_first(gets)), Parcel(member, member, _dearest_first(gives)))
    is_fair = Rules(beta_of(attendance.day), 0).eligible(terms.gets.value, terms.gives.value)
    return Sheet(attendance, terms, Checklist(to_pack), Checklist(to_collect), is_fair)


def candidates(day: SwapDay, member: Member, kind: str) -> list[Candidate]:
    """The items of one list, starting with those that could change hands. Nothing says who has or wants them."""
    joined = day.attendances.filter(status=Attendance.Status.JOINED).exclude(member=member).values("member")
    theirs = Entry.objects.filter(member__in=joined, item__title_key=OuterRef("item__title_key")).exclude(kind=kind)
    if kind == ListKind.SPARE:
        matching = theirs.filter(Q(item=OuterRef("item")) | Q(any_edition=True), wishes_taking_outer_spare())
    else:
        any_will_do = Q(Exact(OuterRef("any_edition"), True))
        matching = theirs.filter(Q(item=OuterRef("item")) | any_will_do, spares_meeting_outer_wish(member))
    withheld = day.withheld.filter(member=member).values_list("kind", "item", "item__title_key")
    kept_out = {(of, title if of == ANY_EDITION else item) for of, item, title in withheld}
    entries = member.entries.filter(PRICED, kind=kind).annotate(matched=Exists(matching)).select_related("item")
    found: dict[tuple[str, int], Candidate] = {}
    frozen = frozen_values(day, among=entries.values_list("item", flat=True)) if day.state == DayState.DRAWN else {}
    entries = entries.order_by("-matched", "item__binder_key", "pk")
    shares = shares_in_draw(day, {entry.item_id for entry in entries if entry.grade > BEST_GRADE})
    for entry in entries:
        item = entry.item
        of = entry.slot.list_code
        if earlier := found.get((of, item.pk)):
            line = earlier.check.line
            line = line._replace(quantity=line.quantity + entry.quantity, condition="", language="", share=FULL_SHARE)
            found[of, item.pk] = earlier._replace(check=earlier.check._replace(line=line))
            continue
        details = _("Any edition") if entry.any_edition else item.details
        line = ParcelLine(
            item_id=item.pk,
            name=item.name,
            edition=details,
            value=frozen.get(item.pk, item.value or 0),
            quantity=entry.quantity,
            condition=entry.condition,
            language=entry.language,
            share=shares.share(item.pk, entry.grade),
            pk=entry.pk,
        )
        entered = (of, item.title_key if entry.any_edition else item.pk) not in kept_out
        section = _SECTIONS[kind, entry.matched]
        check = Check(line, section=str(section), number=details, ticked=entered)
        found[of, item.pk] = Candidate(check, entry.matched)
    return list(found.values())


def list_summary(day: SwapDay, member: Member, kind: str) -> ListSummary:
    listed = candidates(day, member, kind)
    entered = [candidate for candidate in listed if candidate.check.ticked]
    matched = _dearest_first([candidate.check.line for candidate in entered if candidate.matched])
    return ListSummary(kind, len(entered), len(listed) - len(entered), matched)


def version_of(day: SwapDay, attendance: Attendance | None) -> str:
    """A hash that changes whenever the member's page for the day should."""
    own = attendance and (attendance.status, attendance.checked_in_at, attendance.changes, attendance.why_left_out)
    lines = attendance and attendance.handovers.aggregate(Max("pk"))
    problems = attendance and (notices_as_giver(attendance), notices_as_receiver(attendance))
    return blake2b(
        repr((day.state, day.starts_at, day.place, own, lines, problems)).encode(), digest_size=8
    ).hexdigest()


def what_would_help(attendance: Attendance) -> list[Item]:
    """Items that could have brought a member into the draw: spares that others want, or else things to wish for."""
    member = attendance.member
    others = attendance.day.attendances.filter(status=Attendance.Status.JOINED, member__private_lists=False)
    ids = set(others.exclude(member=member).values_list("member", flat=True))
    for pair in refusals_between(member.pk, ids).filter(item=None, deal="").values_list("member", "partner"):
        ids -= set(pair)
    entries = Entry.objects.filter(HAS_FREE, member__in=ids, item__value__isnull=False)
    entries = entries.exclude(item__in=member.entries.values("item"))
    if needs_more_spares(attendance):
        entries = entries.filter(kind=ListKind.WISH)
    else:
        worth = member.entries.filter(kind=ListKind.SPARE).aggregate(total=Sum("item__value", default=0))["total"]
        affordable = Q(LessThanOrEqual(copy_worth(), worth)) if worth else Q()
        entries = entries.filter(affordable, spares_meeting(member.standard), kind=ListKind.SPARE)
    best = entries.values("item").annotate(members=Count("*")).order_by("-members", "-item__value", "item")[:_HINTS]
    items = list(Item.objects.filter(pk__in=[row["item"] for row in best]).order_by("sort_key"))
    frozen = frozen_values(attendance.day, among=[item.pk for item in items])
    for item in items:
        item.value = frozen.get(item.pk, item.value)  # only to be shown
    return items


def needs_more_spares(attendance: Attendance) -> bool:
    return attendance.why_left_out in (WhyLeftOut.NO_SPARES, WhyLeftOut.UNWANTED, WhyLeftOut.THEIR_STANDARDS)


def _counted(checklist: Checklist, copies_of: Callable[[Check], int]) -> Checklist:
    """The checks with other numbers of copies, without those that have none."""
    counts = ((check, copies_of(check)) for check in checklist.checks)
    return Checklist([check._replace(line=check.line._replace(quantity=count)) for check, count in counts if count])


def _dearest_first(lines: list[ParcelLine]) -> list[ParcelLine]:
    return sorted((line for line in lines if line.quantity), key=lambda line: -line.total)
