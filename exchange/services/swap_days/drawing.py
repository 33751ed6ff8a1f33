"""Making a draw on a worker, and publishing it."""

import time
from collections.abc import Callable, Collection, Sequence
from datetime import datetime
from uuid import UUID

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from exchange.matching.draw import DrawError, make_draw
from exchange.models import Attendance, DrawJob, Member, SwapDay
from exchange.models.members import available_q
from exchange.models.swap_days import DayState, WhyLeftOut
from exchange.services.errors import Refused, Stale
from exchange.services.jobs import Claim, enqueue
from exchange.services.matching.marks import ListsVersion
from exchange.services.swap_days import stock
from exchange.services.swap_days.draw_input import DrawConditions, DrawInputReader, lines_of, read_draw_input
from exchange.services.swap_days.explaining import Explainer
from exchange.services.swap_days.locking import locked_day
from exchange.services.swap_days.news import tell_left_out, telling_changes
from exchange.services.swap_days.rolls import by_name, with_copies
from exchange.services.swap_days.standing import Standing
from exchange.services.swap_days.values import beta_of, freeze
from exchange.services.wakeups import wake

_STATES: dict[str, Sequence[str]] = {
    DrawJob.Kind.TRIAL: [DayState.PLANNED, DayState.OPEN],
    DrawJob.Kind.DRAW: SwapDay.DRAWABLE,
    DrawJob.Kind.DOOR: [DayState.DRAWN],
}


def start_draw(*, day: SwapDay, kind: DrawJob.Kind, by: Member, now: datetime) -> None:
    """Ask a worker for a draw, in place of any that has not been published."""
    with locked_day(day, *_STATES[kind], members=()):
        _check_door_is_shut(day, kind)
        if kind == DrawJob.Kind.DOOR and day.attendances.exclude(checked_in_at=None).count() < 2:
            raise Refused(_("Check in at least two members first."))
        if kind == DrawJob.Kind.DRAW and day.attendances.filter(status=Attendance.Status.JOINED).count() < 2:
            raise Refused(_("A draw needs at least two members who have joined."))
        DrawJob.objects.filter(day=day).delete()
        DrawJob.objects.create(day=day, kind=kind, member=by, created_at=now)
        enqueue(DrawJob.objects.filter(day=day), now=now)
        if kind == DrawJob.Kind.DOOR:
            wake("draw_at_door")


def discard_draw(*, day: SwapDay, drawing: UUID) -> None:
    """Forget the unpublished draw with this id."""
    with locked_day(day, *DayState.values, members=()):
        DrawJob.objects.filter(day=day, pk=drawing).delete()


def door_draws() -> QuerySet[DrawJob]:
    """The draws that someone is standing and waiting for. A worker is kept free for them."""
    return DrawJob.objects.filter(kind=DrawJob.Kind.DOOR)


def run_draw(claim: Claim[DrawJob], *, now: datetime) -> None:
    """Store a valid draw, or why there is none. Nothing is reserved or frozen, so this can be repeated."""
    try:
        claim.finish(result=_draw(claim.job.day, claim.job.kind, claim.report))
    except DrawError as error:
        claim.finish(error=str(error))


def publish(*, day: SwapDay, drawing: UUID, now: datetime) -> None:
    """Reserve the copies of the draw with this id, freeze its figures, and give the members their sheets."""
    with locked_day(day, *SwapDay.DRAWABLE):
        draw = Standing(day, now=now, thorough=True).pending
        if not draw or draw.job.pk != drawing or draw.job.kind == DrawJob.Kind.TRIAL or not draw.is_done:
            raise Stale(_("That draw has been published or replaced."))
        at_door = draw.job.kind == DrawJob.Kind.DOOR
        _check_door_is_shut(day, draw.job.kind)
        if not draw.lines:
            raise Refused(_("Nobody trades in this draw, so there is nothing to publish."))
        if draw.objections:
            raise Stale(" ".join([_("This draw no longer holds."), *draw.objections, _("Draw again.")]))
        with telling_changes(day, now=now):
            _number_piles(day, {line.receiver for line in draw.lines})
            freeze(day)
            stock.store(day, draw.lines, repack=not at_door, now=now)
        tell_left_out(day, draw.left_out, now=now)
        day.state = DayState.DRAWN
        day.drawn_at_door = at_door
        day.told_step = ""
        day.save(update_fields=["state", "drawn_at_door", "told_step"])
        draw.job.delete()


def _check_door_is_shut(day: SwapDay, kind: str) -> None:
    if kind == DrawJob.Kind.DRAW and day.door_is_open:
        raise Refused(_("Members have checked in, so they can no longer pack anything else. Draw at the door."))


def _draw(day: SwapDay, kind: str, report: Callable[[float], None]) -> dict[str, object]:
    """Make a draw of this kind, as the result of a `DrawJob`. Explaining it counts towards its time."""
    at_door = kind == DrawJob.Kind.DOOR
    version = ListsVersion.current()
    if kind == DrawJob.Kind.TRIAL:
        members = list(Member.objects.filter(available_q()))
        reader = DrawInputReader(members, DrawConditions())
    else:
        members = list(Member.objects.filter(attendances__day=day, attendances__status=Attendance.Status.JOINED))
        # Read first, so that someone who checks in meanwhile is prompted for, and not passed over.
        reasons = _reasons_at_door(day) if at_door else {}
        reader = read_draw_input(day, at_door=at_door)
    started = time.monotonic()
    if not at_door:
        explain = Explainer(reader.hall, with_items_left_out=reader.with_items_left_out)
        reasons = {member.pk: explain(member) for member in members}
    allowed = reader.seconds(at_door=at_door)
    seconds = max(allowed - (time.monotonic() - started), allowed / 2)
    draw = make_draw(reader.hall, beta_of(day), seconds=seconds, earlier=reader.moves(lines_of(day)), progress=report)
    lines = reader.lines(draw.moves)
    trading = {line.giver for line in lines}
    left_out = [(member, reason) for member, reason in reasons.items() if member not in trading]
    return {"lines": lines, "left_out": left_out, "shortfall": draw.shortfall, "lists_version": version}


def _reasons_at_door(day: SwapDay) -> dict[int, str]:
    """Why each member would be left out of a draw at the door. One who has no sheet keeps the reason for that."""
    reasons = {}
    for each in with_copies(day.attendances.filter(status=Attendance.Status.JOINED)):
        if not each.copies:
            reasons[each.member_id] = each.why_left_out or WhyLeftOut.NO_SHEET
        elif not each.checked_in_at:
            reasons[each.member_id] = WhyLeftOut.ABSENT
        else:
            reasons[each.member_id] = WhyLeftOut.NOBODY_HERE if each.copies > each.forgotten else WhyLeftOut.FORGOT
    return reasons


def _number_piles(day: SwapDay, members: Collection[int]) -> None:
    """Give a pile to each of these members who has none, by name. Numbers never change, as labels show them."""
    attendances = by_name(day.attendances.all())
    last = max(each.pile or 0 for each in attendances)
    new = [each for each in attendances if each.member_id in members and not each.pile]
    for pile, attendance in enumerate(new, start=last + 1):
        attendance.pile = pile
    Attendance.objects.bulk_update(new, ["pile"])
