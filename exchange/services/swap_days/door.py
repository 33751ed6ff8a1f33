"""What is done at the door, from checking members in to closing the day."""

from collections.abc import Iterable, Mapping
from datetime import datetime

from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext as _

from exchange.models import Attendance, Handover, Member, Notification, PackingLine, SwapDay
from exchange.models.swap_days import DayState, WhyLeftOut
from exchange.services.errors import Refused
from exchange.services.messaging.notifications import tell_of_swap_day
from exchange.services.swap_days import stock
from exchange.services.swap_days.locking import attendance_of, locked_day, move_to
from exchange.services.swap_days.news import tell_left_out
from exchange.services.swap_days.standing import Standing
from exchange.services.trades.packing import Count


def expected(day: SwapDay) -> QuerySet[Attendance]:
    """The attendances of those who were told to pack something."""
    packs = Exists(PackingLine.objects.filter(attendance=OuterRef("pk")))
    return day.attendances.filter(packs, status=Attendance.Status.JOINED)


def check_in(*, day: SwapDay, members: Iterable[Member], present: bool = True, now: datetime) -> None:
    """Check members in, or out. One who comes during the hand-over gets nothing, but does not count as absent."""
    with locked_day(day, *(SwapDay.RESERVING if present else [DayState.DRAWN]), members=()):
        found = (expected(day) if present else day.attendances).filter(member__in=members)
        found.filter(checked_in_at__isnull=present).update(checked_in_at=now if present else None)


def note_forgotten(*, day: SwapDay, member: Member, forgotten: Mapping[int, Count]) -> None:
    """Note how many copies of each of the member's packing lines they did not bring."""
    with locked_day(day, DayState.DRAWN, members=()):
        for line in attendance_of(day, member).packing_lines.filter(pk__in=forgotten):
            copies = forgotten[line.pk].in_place_of(line.forgotten)
            if not 0 <= copies <= line.quantity:
                raise Refused(_("They were to bring only %s.") % line)
            PackingLine.objects.filter(pk=line.pk).update(forgotten=copies)


def start_handover(*, day: SwapDay, now: datetime) -> None:
    """Start the hand-over, after which no sheet changes. The published draw must fit who and what is here."""
    with locked_day(day, DayState.DRAWN):
        standing = Standing(day, now=now)
        draw = standing.published
        if not standing.door_is_open:
            raise Refused(_("Check members in first."))
        if reasons := draw.objections + draw.omissions:
            raise Refused(" ".join([_("Draw at the door first."), *reasons]))
        sheetless = day.attendances.filter(packing_lines=None).values_list("member", flat=True)
        tell_left_out(day, {**dict.fromkeys(sheetless, WhyLeftOut.NO_SHEET), **draw.left_out}, now=now)
        move_to(day, DayState.HANDOVER)


def close(*, day: SwapDay, now: datetime) -> None:
    """Close the day and settle the lists. A line counts as handed over unless a problem with it has been noted."""
    with locked_day(day, DayState.HANDOVER):
        expected(day).filter(checked_in_at=None).update(no_show=True)
        stock.settle(day, now=now)
        day.closed_at = now
        day.save(update_fields=["closed_at"])
        move_to(day, DayState.CLOSED)
        absence = _("You did not check in or say that you would not come, which shows in your record.")
        advice = _("If something did not come, report it within a week.")
        found = expected(day).annotate(gets=Exists(Handover.objects.filter(receiver=OuterRef("pk"))))
        texts = {
            each.member: absence if each.no_show else advice if each.gets else ""
            for each in found.select_related("member")
        }
        tell_of_swap_day(day, Notification.Topic.DAY_CLOSED, texts, now=now)
