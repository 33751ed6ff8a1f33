"""What members do: join, keep things out, leave, and tick off what they pack and collect."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import datetime

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from exchange.importing import ANY_EDITION
from exchange.models import (
    Attendance,
    Handover,
    Item,
    ListKind,
    Member,
    PackingLine,
    SwapDay,
    Withheld,
)
from exchange.models.swap_days import DayState
from exchange.services.database.bulk import listed
from exchange.services.errors import NotAllowed, Refused
from exchange.services.swap_days import stock
from exchange.services.swap_days.locking import attendance_of, locked_day
from exchange.services.swap_days.news import telling_changes
from exchange.services.trades.packing import save_ticks


def join(*, day: SwapDay, member: Member, most_copies: int | None = None, now: datetime) -> None:
    """Join the day, and so agree to any fair draw of what the member lists and does not withhold.

    A member who has joined already only changes how much they can carry.
    """
    with locked_day(day, *SwapDay.DRAWABLE, members=[member.pk]):
        status = day.attendances.filter(member=member).values_list("status", flat=True).first()
        if status == Attendance.Status.LEFT_OUT:
            raise NotAllowed(_("The organiser has left you out of this swap day."))
        if status != Attendance.Status.JOINED and not takes_newcomers(day, now):
            raise Refused(_("The time for joining is over."))
        changes = {"status": Attendance.Status.JOINED, "most_copies": most_copies}
        day.attendances.update_or_create(member=member, defaults=changes, create_defaults=changes | {"joined_at": now})


def can_be_told_to_pack(day: SwapDay) -> bool:
    """Whether a draw can still give members something new to bring."""
    return day.state in SwapDay.DRAWABLE and not day.door_is_open


def takes_newcomers(day: SwapDay, now: datetime) -> bool:
    """Whether a member who has not joined still can."""
    return now <= day.deadline and can_be_told_to_pack(day)


def leave(*, day: SwapDay, member: Member, status: Attendance.Status = Attendance.Status.LEFT, now: datetime) -> None:
    """Take the member out of the day, and free all that they were to give or get. The others need a new draw."""
    with locked_day(day, *SwapDay.DRAWABLE):
        attendance = attendance_of(day, member)
        theirs = Handover.objects.filter(Q(receiver=attendance) | Q(packing_line__in=attendance.packing_lines.all()))
        with telling_changes(day, only=theirs, but=member, now=now):
            stock.drop_packing_lines(attendance.packing_lines.all(), now=now)
            stock.drop_handovers(attendance.handovers.all(), now=now)
        day.attendances.filter(member=member).update(status=status, checked_in_at=None, why_left_out="", changes="")


def withhold(*, day: SwapDay, member: Member, kind: str, items: Collection[int], now: datetime) -> None:
    """Keep these items of one list out of the day. Any that are on the member's sheet are struck from it."""
    with locked_day(day, *SwapDay.DRAWABLE, members=_everyone_and(day, member)):
        found = Item.objects.filter(pk__in=listed(items))
        withheld = (
            Withheld(day=day, member=member, kind=kind, item_id=pk) for pk in found.values_list("pk", flat=True)
        )
        Withheld.objects.bulk_create(withheld, ignore_conflicts=True)
        gives = PackingLine.objects.filter(attendance__day=day, attendance__member=member, item__in=found)
        gets = Handover.objects.filter(receiver__day=day, receiver__member=member)
        if kind == ListKind.SPARE:
            with telling_changes(day, only=Handover.objects.filter(packing_line__in=gives), but=member, now=now):
                stock.drop_packing_lines(gives, now=now)
        else:
            named = Q(wished_item__in=found.editions()) if kind == ANY_EDITION else Q(packing_line__item__in=found)
            with telling_changes(day, only=gets.filter(named), but=member, now=now):
                stock.drop_handovers(gets.filter(named), now=now)


def choose(*, day: SwapDay, member: Member, entries: Mapping[int, int], now: datetime) -> None:
    """Enter or withhold the items of the member's entries. `entries` says, by id, whether each is ticked."""
    items = defaultdict(list)
    for entry in member.entries.filter(pk__in=listed(entries)):
        items[entry.slot.list_code, bool(entries[entry.pk])].append(entry.item_id)
    with locked_day(day, *SwapDay.DRAWABLE, members=_everyone_and(day, member)):
        for (kind, is_entered), ids in items.items():
            if is_entered:
                found = Item.objects.filter(pk__in=listed(ids))
                withheld = day.withheld.filter(member=member, kind=kind)
                withheld.filter(item__in=found.editions() if kind == ANY_EDITION else found).delete()
            else:
                withhold(day=day, member=member, kind=kind, items=ids, now=now)


def tick_packed(*, day: SwapDay, member: Member, ticks: Mapping[int, int]) -> None:
    with locked_day(day, *SwapDay.RESERVING, members=()):
        save_ticks(attendance_of(day, member).packing_lines.all(), "packed", ticks)


def tick_collected(*, day: SwapDay, member: Member, ticks: Mapping[int, int]) -> None:
    with locked_day(day, DayState.HANDOVER, members=()):
        save_ticks(attendance_of(day, member).handovers.all(), "collected", ticks)


def fellow_attendees(member: Member) -> list[int]:
    """The members to lock along with one who is about to `leave_swap_days`."""
    return list(Attendance.objects.filter(day__in=_yet_to_hand_over(member)).values_list("member", flat=True))


def leave_swap_days(*, member: Member, now: datetime) -> None:
    """Take a member who can no longer sign in out of their swap days, except where the hand-over has started."""
    for day in _yet_to_hand_over(member).order_by("pk"):
        leave(day=day, member=member, now=now)


def is_handing_over(member: Member) -> bool:
    return member.attendances.filter(day__state=DayState.HANDOVER, packing_lines__isnull=False).exists()


def _everyone_and(day: SwapDay, member: Member) -> set[int]:
    return {member.pk, *day.attendances.values_list("member", flat=True)}


def _yet_to_hand_over(member: Member) -> QuerySet[SwapDay]:
    joined = member.attendances.filter(status=Attendance.Status.JOINED).values("day")
    return SwapDay.objects.filter(pk__in=joined, state__in=SwapDay.DRAWABLE)
