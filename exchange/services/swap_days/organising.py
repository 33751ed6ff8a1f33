"""What the organiser does, from announcing a swap day to closing it."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from zoneinfo import ZoneInfo

from django.utils.translation import gettext as _

from exchange.models import Attendance, DrawJob, Handover, Item, Member, Notification, PackingLine, SwapDay
from exchange.models.swap_days import DayState
from exchange.services.errors import Refused
from exchange.services.messaging.notifications import tell_of_swap_day
from exchange.services.swap_days import attending, stock
from exchange.services.swap_days.draw_input import lines_of
from exchange.services.swap_days.drawing import keeps_the_rules
from exchange.services.swap_days.locking import attendance_of, locked_day
from exchange.services.swap_days.news import when_and_where


def change_details(*, day: SwapDay, changes: Mapping[str, object], now: datetime) -> None:
    """Set the name, place or times. Those who have joined are told if the day has moved."""
    with locked_day(day, *DayState.values, members=()):
        for name, value in changes.items():
            setattr(day, name, value)
        day.save(update_fields=changes)
        if day.state in SwapDay.LIVE and not changes.keys().isdisjoint(["place", "starts_at"]):
            tell_of_swap_day(
                day, Notification.Topic.DAY_MOVED, dict.fromkeys(_joined(day), when_and_where(day)), now=now
            )


def keep_typed_times(*, zone: ZoneInfo, now: datetime) -> None:
    """Move every day's times to the club's new zone, so that they still read as they were typed."""
    for day in SwapDay.objects.exclude(time_zone=zone.key).defer("frozen_values"):
        with locked_day(day, *DayState.values, members=()):
            started_at = day.starts_at
            day.starts_at, day.deadline = (
                time.astimezone(ZoneInfo(day.time_zone)).replace(tzinfo=zone) for time in (day.starts_at, day.deadline)
            )
            day.time_zone = zone.key
            day.save(update_fields=["starts_at", "deadline", "time_zone"])
            if day.state in SwapDay.LIVE and now < day.starts_at != started_at:
                text = _("The site had the wrong time zone, so your calendar may have the wrong hour.")
                texts = dict.fromkeys(_joined(day), f"{text}\n{when_and_where(day)}")
                tell_of_swap_day(day, Notification.Topic.DAY_ZONE, texts, now=now)


def announce(*, day: SwapDay, now: datetime) -> None:
    with locked_day(day, DayState.PLANNED, members=()):
        if day.deadline <= now:
            raise Refused(_("The time for joining has passed. Change it first."))
        _move_to(day, DayState.OPEN)
        everyone = Member.objects.filter(is_active=True)
        tell_of_swap_day(day, Notification.Topic.DAY, dict.fromkeys(everyone, when_and_where(day)), now=now)


def leave_out_member(*, day: SwapDay, member: Member, now: datetime) -> None:
    with locked_day(day, *SwapDay.DRAWABLE):
        attending.leave(day=day, member=member, status=Attendance.Status.LEFT_OUT, now=now)
        tell_of_swap_day(day, Notification.Topic.NO_SHEET, {member: _("The organiser has left you out.")}, now=now)


def readmit_member(*, day: SwapDay, member: Member) -> None:
    with locked_day(day, *SwapDay.DRAWABLE, members=[member.pk]):
        day.attendances.filter(member=member, member__is_active=True, status=Attendance.Status.LEFT_OUT).update(
            status=Attendance.Status.JOINED
        )


def leave_out_item(*, day: SwapDay, item: Item, left_out: bool = True) -> None:
    """Leave an item out of the day, or let it back in. That counts from the next draw."""
    with locked_day(day, *SwapDay.DRAWABLE, members=()):
        (day.left_out_items.add if left_out else day.left_out_items.remove)(item)


def check_in(*, day: SwapDay, members: Iterable[Member], present: bool = True, now: datetime) -> None:
    """Check members in, or out. One who comes during the hand-over gets nothing, but does not count as absent."""
    with locked_day(day, *(SwapDay.RESERVING if present else [DayState.DRAWN]), members=()):
        joined = day.attendances.filter(member__in=members, status=Attendance.Status.JOINED)
        joined.filter(checked_in_at__isnull=present).update(checked_in_at=now if present else None)


def note_forgotten(*, day: SwapDay, member: Member, forgotten: Mapping[int, int]) -> None:
    """Note how many copies of each of the member's packing lines they did not bring."""
    with locked_day(day, DayState.DRAWN, members=()):
        for line in attendance_of(day, member).packing_lines.filter(pk__in=forgotten):
            if not 0 <= forgotten[line.pk] <= line.quantity:
                raise Refused(_("They were to bring only %s.") % line)
            PackingLine.objects.filter(pk=line.pk).update(forgotten=forgotten[line.pk])


def is_ready(day: SwapDay) -> bool:
    """Whether everyone who trades is here with their copies, and every sheet is fair."""
    if Handover.objects.filter(receiver__day=day, receiver__checked_in_at=None).exists():
        return False  # the usual answer while members arrive, and far quicker
    lines = lines_of(day)
    return bool(lines) and keeps_the_rules(day, lines, at_door=True)


def start_handover(*, day: SwapDay) -> None:
    """Start the hand-over, after which no sheet changes."""
    with locked_day(day, DayState.DRAWN):
        if not is_ready(day):
            raise Refused(_("Someone is not here, or the sheets have changed since the draw. Draw at the door first."))
        _move_to(day, DayState.HANDOVER)


def close(*, day: SwapDay, now: datetime) -> None:
    """Close the day and settle the lists. A line counts as handed over unless its receiver has said otherwise."""
    with locked_day(day, DayState.HANDOVER):
        expected = day.attendances.filter(
            status=Attendance.Status.JOINED, pk__in=PackingLine.objects.values("attendance")
        )
        expected.filter(checked_in_at=None).update(no_show=True)
        stock.settle(day, now=now)
        _move_to(day, DayState.CLOSED)
        absence = _("You did not check in or say that you would not come, which shows in your record.")
        texts = {each.member: absence if each.no_show else "" for each in expected.select_related("member")}
        tell_of_swap_day(day, Notification.Topic.DAY_CLOSED, texts, now=now)


def cancel(*, day: SwapDay, now: datetime) -> None:
    with locked_day(day, DayState.PLANNED, *SwapDay.LIVE):
        stock.drop_packing_lines(PackingLine.objects.filter(attendance__day=day), now=now)
        _move_to(day, DayState.CANCELLED)
        tell_of_swap_day(day, Notification.Topic.DAY_OFF, dict.fromkeys(_joined(day), ""), now=now)


def _move_to(day: SwapDay, state: DayState) -> None:
    day.state = state
    if state not in SwapDay.LIVE:
        day.frozen_values = {}
        day.withheld.all().delete()
    day.save(update_fields=["state", "frozen_values"])
    DrawJob.objects.filter(day=day).delete()


def _joined(day: SwapDay) -> list[Member]:
    return [each.member for each in day.attendances.filter(status=Attendance.Status.JOINED).select_related("member")]
