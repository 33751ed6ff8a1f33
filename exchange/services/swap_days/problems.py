"""Copies that did not change hands: noted during the hand-over, or reported and corrected once the day is closed.

What members read about them is derived from the lines, so a notice lasts exactly as long as it is true.
"""

from collections.abc import Iterator
from datetime import datetime

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from exchange.models import Attendance, Handover, Member, Notification, SwapDay
from exchange.models.swap_days import REPORT_WITHIN, DayState
from exchange.services.errors import Refused
from exchange.services.messaging.notifications import tell_of_swap_day
from exchange.services.swap_days import stock
from exchange.services.swap_days.locking import attendance_of, locked_day
from exchange.services.swap_days.rolls import organisers
from exchange.services.swap_days.standing import open_reports
from exchange.services.trades.timeline import in_a_few_lines

_HAS_PROBLEM = Q(handed_back__gt=0) | Q(lost__gt=0) | Q(reported__gt=0)


def handovers_of(day: SwapDay) -> QuerySet[Handover]:
    """The day's lines, each with its giver and its receiver."""
    lines = Handover.objects.filter(receiver__day=day).order_by("pk")
    return lines.select_related("packing_line__attendance__member", "receiver__member")


def reports_of(day: SwapDay) -> QuerySet[Handover]:
    return handovers_of(day).filter(pk__in=open_reports())


def takes_problems(day: SwapDay, now: datetime) -> bool:
    """Whether a receiver can say that something did not come."""
    return day.state == DayState.HANDOVER or bool(day.closed_at and now - day.closed_at <= REPORT_WITHIN)


def hand_back(*, day: SwapDay, member: Member, handover: int, copies: int, now: datetime) -> None:
    """Note that these copies of a member's line never came, or went back to their giver.

    Once the day is closed this is a report, and the lists stay as they are until an organiser corrects the line.
    """
    with locked_day(day, DayState.HANDOVER, DayState.CLOSED, members=()):
        if not takes_problems(day, now):
            raise Refused(_("The time for reporting is over. Please ask the organiser."))
        line = handovers_of(day).get(receiver=attendance_of(day, member), pk=handover)
        field, most = ("reported", line.received) if day.state == DayState.CLOSED else ("handed_back", line.quantity)
        if not 0 <= copies <= most:
            raise Refused(_("Your sheet has only %(count)d × %(item)s.") % {"count": most, "item": _name(line)})
        before = getattr(line, field)
        if copies != before:
            setattr(line, field, copies)
            line.save(update_fields=[field])
            _tell_giver(day, line, now)
            if day.state == DayState.CLOSED:
                _tell_organisers(day, now, alert=copies > before)


def correct(*, day: SwapDay, handover: int, handed_back: int, lost: int = 0, now: datetime) -> None:
    """Say for the organiser what became of a line, which settles any report of it. The lists follow."""
    line = handovers_of(day).get(pk=handover)
    members = line.receiver.member_id, line.packing_line.attendance.member_id
    with locked_day(day, DayState.HANDOVER, DayState.CLOSED, members=members):
        line = handovers_of(day).get(pk=handover)
        if min(handed_back, lost) < 0 or handed_back + lost > line.quantity:
            raise Refused(_("The line has only %s.") % line)
        if (handed_back, lost, 0) == (line.handed_back, line.lost, line.reported):
            return
        if day.state == DayState.CLOSED:
            stock.resettle(line, handed_back=handed_back, lost=lost, now=now)
        line.handed_back, line.lost, line.reported = handed_back, lost, 0
        line.save(update_fields=["handed_back", "lost", "reported"])
        _tell_giver(day, line, now)
        arrived = [] if line.received < line.quantity else [_("The organiser counts %s as handed over.") % line]
        _tell(day, Notification.Topic.GOT, [line.receiver.member], arrived + notices_as_receiver(line.receiver), now)
        if day.state == DayState.CLOSED:
            _tell_organisers(day, now, alert=False)


def notices_as_giver(attendance: Attendance) -> list[str]:
    lines = _with_problems(attendance.day).filter(packing_line__attendance=attendance)
    texts = {
        "handed_back": _("Pile %(pile)s does not take %(count)d × %(item)s. It stays on your spare list."),
        "lost": _("%(count)d × %(item)s did not reach pile %(pile)s, and counts as lost."),
        "reported": _("Pile %(pile)s reports that %(count)d × %(item)s did not come. The organiser will settle it."),
    }
    return list(_notices(lines, texts))


def notices_as_receiver(attendance: Attendance) -> list[str]:
    texts = {
        "handed_back": _("%(count)d × %(item)s stays with its owner. You keep your wish for it."),
        "lost": _("%(count)d × %(item)s counts as lost. You keep your wish for it."),
        "reported": _("You report that %(count)d × %(item)s did not come. The organiser will settle it."),
    }
    return list(_notices(_with_problems(attendance.day).filter(receiver=attendance), texts))


def _with_problems(day: SwapDay) -> QuerySet[Handover]:
    """There are none before the hand-over, so the open pages that poll until then need no query."""
    return Handover.objects.none() if day.state in SwapDay.DRAWABLE else handovers_of(day).filter(_HAS_PROBLEM)


def _notices(lines: QuerySet[Handover], texts: dict[str, str]) -> Iterator[str]:
    """A sentence for each count of each line that is not zero. `texts` has one for each field."""
    for line in lines:
        for field, text in texts.items():
            if count := getattr(line, field):
                yield text % {"pile": line.receiver.pile, "member": line.receiver, "count": count, "item": _name(line)}


def _name(line: Handover) -> str:
    return line.packing_line.name


def _tell_giver(day: SwapDay, changed: Handover, now: datetime) -> None:
    giver = changed.packing_line.attendance
    notices = notices_as_giver(giver)
    if changed.received == changed.quantity and not changed.reported:
        notices.insert(0, _("Pile %(pile)s has %(line)s after all.") % {"pile": changed.receiver.pile, "line": changed})
    _tell(day, Notification.Topic.GIVEN, [giver.member], notices, now)


def _tell_organisers(day: SwapDay, now: datetime, *, alert: bool) -> None:
    """Make the organisers' news list the open reports. Unless `alert`, it is not mailed or marked unread again."""
    texts = {"reported": _("%(member)s reports that %(count)d × %(item)s did not come.")}
    notices = list(_notices(reports_of(day), texts))
    if alert or not notices:
        _tell(day, Notification.Topic.DAY_STEP, organisers(), notices, now)
    else:
        Notification.objects.filter(swap_day=day, topic=Notification.Topic.DAY_STEP).update(
            text=in_a_few_lines(notices)
        )


def _tell(day: SwapDay, topic: Notification.Topic, members: list[Member], notices: list[str], now: datetime) -> None:
    """Replace the members' news on this topic, so that none of it is out of date."""
    Notification.objects.filter(swap_day=day, topic=topic, member__in=members).delete()
    if notices:
        tell_of_swap_day(day, topic, dict.fromkeys(members, in_a_few_lines(notices)), now=now)
