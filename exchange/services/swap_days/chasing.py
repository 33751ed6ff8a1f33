"""Prompting the organisers when a swap day needs them, and ending a day that nobody closes."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta

from django.db.models import Q
from django.utils.formats import date_format
from django.utils.timezone import localtime
from django.utils.translation import gettext as _

from exchange.models import Notification, SiteSettings, SwapDay
from exchange.models.swap_days import DayState
from exchange.services.errors import Refused
from exchange.services.messaging.notifications import tell_of_swap_day
from exchange.services.swap_days import door, organising
from exchange.services.swap_days.locking import locked_day
from exchange.services.swap_days.rolls import joined_members, organisers
from exchange.services.swap_days.standing import Standing, Step, open_reports

_WARN_AFTER = timedelta(days=4)
_NOTICE = timedelta(days=3)
_TIME_TO_PUBLISH = timedelta(hours=1)  # until which the organiser is taken to be looking at their draw
_OVERDUE = "overdue"


def unfinished_days(*, now: datetime) -> Iterator[Standing]:
    """The days that are under way or have open reports, the earliest first."""
    days = SwapDay.objects.filter(Q(state__in=SwapDay.LIVE) | Q(pk__in=open_reports().values("receiver__day")))
    return (Standing(day, now=now) for day in days.order_by("starts_at"))


def prompt_for(standing: Standing) -> str:
    """The day's next step in words, and what will happen if it has been forgotten."""
    return " ".join(filter(None, [overdue_notice(standing), str(standing.next_step)]))


def overdue_notice(standing: Standing) -> str:
    day = standing.day
    if not standing.overdue_for:
        return ""
    if day.state == DayState.HANDOVER:
        state = _("The day is past, and its copies are still reserved.")
    else:
        state = _("The day is past, and no hand-over was started. Move it, cancel it or finish it.")
    return f"{state} {_fate(day)}" if day.warned_at else state


def follow_up_days(*, now: datetime) -> None:
    """Tell the organisers of each new step. If a day is forgotten, remind them, warn everyone, and then end it."""
    for standing in unfinished_days(now=now):
        with suppress(Refused):  # someone acted on the day a moment ago
            _follow_up(standing)


def _follow_up(standing: Standing) -> None:
    day, now, overdue_for = standing.day, standing.now, standing.overdue_for
    if not overdue_for:
        if day.warned_at:
            SwapDay.objects.filter(pk=day.pk).update(warned_at=None)
        _tell_of_step(standing)
    elif not day.warned_at and overdue_for >= _WARN_AFTER:
        _warn(standing)
    elif day.warned_at and now - day.warned_at >= _NOTICE:
        _end(day, now)
    else:
        _tell_once(standing, _OVERDUE)


def _tell_of_step(standing: Standing) -> None:
    """Tell of the steps that come up between visits. Those at the door do not, and reports are told at once."""
    step = standing.next_step.step
    is_fresh = standing.pending and standing.now - standing.pending.job.created_at < _TIME_TO_PUBLISH
    if step in (Step.DRAW, Step.DRAW_AGAIN, Step.PUBLISH) and not is_fresh:
        _tell_once(standing, step)
    elif step in (Step.WAIT_FOR_MEMBERS, Step.WAIT_FOR_DAY) and standing.day.told_step:
        SwapDay.objects.filter(pk=standing.day.pk).update(told_step="")


def _tell_once(standing: Standing, step: str) -> None:
    day = standing.day
    if day.told_step != step:
        text = prompt_for(standing)
        with locked_day(day, day.state, members=()):
            if SwapDay.objects.filter(pk=day.pk).exclude(told_step=step).update(told_step=step):
                tell_of_swap_day(day, Notification.Topic.DAY_STEP, dict.fromkeys(organisers(), text), now=standing.now)


def _warn(standing: Standing) -> None:
    day, now = standing.day, standing.now
    with locked_day(day, day.state, members=()):
        if not day.warned_at and Standing(day, now=now).overdue_for:
            day.warned_at = now
            day.told_step = _OVERDUE
            day.save(update_fields=["warned_at", "told_step"])
            tell_of_swap_day(day, Notification.Topic.DAY_LATE, dict.fromkeys(joined_members(day), _fate(day)), now=now)
            texts = dict.fromkeys(organisers(), overdue_notice(standing))
            tell_of_swap_day(day, Notification.Topic.DAY_STEP, texts, now=now)


def _end(day: SwapDay, now: datetime) -> None:
    with locked_day(day, day.state):
        if not (day.warned_at and Standing(day, now=now).overdue_for):
            return
        if day.state == DayState.HANDOVER:
            door.close(day=day, now=now)
        else:
            text = _("No hand-over was started. If you swapped anything all the same, please correct your lists.")
            organising.cancel(day=day, text=text, now=now)


def _fate(day: SwapDay) -> str:
    """What the site will do about a day of which it has warned."""
    assert day.warned_at
    if day.state == DayState.HANDOVER:
        text = _("On %s the site will close it, and count every line as handed over unless it has a problem noted.")
    else:
        text = _("On %s the site will cancel it, and free everything that it reserves.")
    return text % date_format(localtime(day.warned_at + _NOTICE, SiteSettings.load().zone))
