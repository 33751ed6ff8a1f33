"""The lock that every change to a swap day takes, and what is done under it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from django.utils.translation import gettext as _

from exchange.models import Attendance, DrawJob, Member, SwapDay
from exchange.services.database.locks import locked_members
from exchange.services.errors import NotAllowed, Stale


@contextmanager
def locked_day(day: SwapDay, *states: str, members: Iterable[int] | None = None) -> Iterator[None]:
    """Lock these members, or all who have joined, and then the day. Refuses unless it is in one of `states`."""
    with locked_members(day.attendances.values_list("member", flat=True) if members is None else members):
        day.refresh_from_db(from_queryset=SwapDay.objects.select_for_update(no_key=True))
        if day.state not in states:
            raise Stale(_("That cannot be done now. This swap day is: %s.") % day.get_state_display().lower())
        yield


def move_to(day: SwapDay, state: str) -> None:
    """Put a locked day in its next state, and forget what only the last one needed."""
    day.state = state
    day.told_step = ""
    day.warned_at = None
    day.save(update_fields=["state", "told_step", "warned_at"])
    DrawJob.objects.filter(day=day).delete()
    if state not in SwapDay.LIVE:
        day.withheld.all().delete()
        day.revalued_items.clear()


def attendance_of(day: SwapDay, member: Member) -> Attendance:
    if found := day.attendances.filter(member=member, status=Attendance.Status.JOINED).first():
        return found
    raise NotAllowed(_("%s has not joined this swap day.") % member)
