"""Making a draw on a worker, and publishing it."""

from collections.abc import Callable, Collection, Sequence
from datetime import datetime
from decimal import Decimal
from uuid import UUID

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from exchange.matching.draw import DrawError, Hall, faults, make_draw
from exchange.models import Attendance, DrawJob, Member, Notification, SiteSettings, SwapDay
from exchange.models.catalogue import in_natural_order
from exchange.models.members import available_q
from exchange.models.swap_days import DayState, WhyLeftOut
from exchange.services.errors import Refused, Stale
from exchange.services.jobs import Claim, enqueue
from exchange.services.messaging.notifications import tell_of_swap_day
from exchange.services.swap_days import stock
from exchange.services.swap_days.draw_input import DrawConditions, DrawInputReader, DrawnLine, lines_of, read_draw_input
from exchange.services.swap_days.explaining import Explainer
from exchange.services.swap_days.locking import locked_day
from exchange.services.swap_days.news import telling_changes

_STATES: dict[str, Sequence[str]] = {
    DrawJob.Kind.TRIAL: [DayState.PLANNED, DayState.OPEN],
    DrawJob.Kind.DRAW: SwapDay.DRAWABLE,
    DrawJob.Kind.DOOR: [DayState.DRAWN],
}


def start_draw(*, day: SwapDay, kind: DrawJob.Kind, by: Member, now: datetime) -> None:
    """Ask a worker for a draw, in place of any that has not been published."""
    with locked_day(day, *_STATES[kind], members=()):
        if kind == DrawJob.Kind.DRAW and day.drawn_at_door:
            raise Refused(_("There has been a draw at the door, so members can no longer pack anything else."))
        if kind == DrawJob.Kind.DOOR and day.attendances.exclude(checked_in_at=None).count() < 2:
            raise Refused(_("Check in at least two members first."))
        if kind == DrawJob.Kind.DRAW and day.attendances.filter(status=Attendance.Status.JOINED).count() < 2:
            raise Refused(_("A draw needs at least two members who have joined."))
        DrawJob.objects.filter(day=day).delete()
        DrawJob.objects.create(day=day, kind=kind, member=by, created_at=now)
        enqueue(DrawJob.objects.filter(day=day), now=now)


def run_draw(claim: Claim[DrawJob], *, now: datetime) -> None:
    """Store a valid draw, or why there is none. Nothing is reserved, so this can be repeated."""
    try:
        claim.finish(result=_draw(claim.job.day, claim.job.kind, claim.report))
    except DrawError as error:
        claim.finish(error=str(error))


def publish(*, day: SwapDay, drawing: UUID, now: datetime) -> None:
    """Reserve the copies of the draw with this id, and give the members their sheets."""
    with locked_day(day, *SwapDay.DRAWABLE):
        found = (
            DrawJob.objects.filter(day=day, pk=drawing, due_at=None, error="").exclude(kind=DrawJob.Kind.TRIAL).first()
        )
        if not found:
            raise Stale(_("That draw has been published or replaced."))
        lines = drawn_lines(found)
        at_door = found.kind == DrawJob.Kind.DOOR
        if not lines:
            raise Refused(_("Nobody trades in this draw, so there is nothing to publish."))
        if not keeps_the_rules(day, lines, at_door=at_door):
            raise Stale(_("Someone or something in this draw has been left out, or has changed. Draw again."))
        with telling_changes(day, now=now):
            _number_piles(day, {line.receiver for line in lines})
            stock.store(day, lines, repack=not at_door, now=now)
        _tell_left_out(day, dict(found.result["left_out"]), now)
        day.state = DayState.DRAWN
        day.drawn_at_door = at_door
        day.save(update_fields=["state", "drawn_at_door"])
        found.delete()


def keeps_the_rules(day: SwapDay, lines: Sequence[DrawnLine], *, at_door: bool) -> bool:
    """Whether these lines keep every rule of the day, as things are now."""
    reader = read_draw_input(day, at_door=at_door, only=lines)
    moves = reader.moves(lines)
    is_whole = sum(move.quantity for move in moves) == sum(line.quantity for line in lines)
    same_values = {(line.item, line.value) for line in reader.lines(moves)} == {
        (line.item, line.value) for line in lines
    }
    return is_whole and same_values and not any(faults(reader.hall, beta_of(day), moves))


def drawn_lines(drawing: DrawJob) -> list[DrawnLine]:
    return [DrawnLine(*fields) for fields in drawing.result.get("lines", [])]


def by_name(attendances: QuerySet[Attendance]) -> list[Attendance]:
    return sorted(attendances.select_related("member"), key=lambda each: in_natural_order(each.member.key))


def beta_of(day: SwapDay) -> Decimal:
    return day.beta or SiteSettings.load().beta


def _draw(day: SwapDay, kind: str, report: Callable[[float], None]) -> dict[str, object]:
    """Make a draw of this kind, as the result of a `DrawJob`."""
    at_door = kind == DrawJob.Kind.DOOR
    if kind == DrawJob.Kind.TRIAL:
        members = list(Member.objects.filter(available_q()))
        reader = DrawInputReader(members, DrawConditions())
    else:
        members = list(Member.objects.filter(attendances__day=day, attendances__status=Attendance.Status.JOINED))
        reader = read_draw_input(day, at_door=at_door)
        _freeze(day, reader.hall)
    seconds = reader.seconds(at_door=at_door)
    earlier = reader.moves(lines_of(day))
    draw = make_draw(reader.hall, beta_of(day), seconds=seconds, earlier=earlier, progress=report)
    lines = reader.lines(draw.moves)
    trading = {line.giver for line in lines}
    absent = set(day.attendances.filter(checked_in_at=None).values_list("member", flat=True)) if at_door else set()
    explain = Explainer(reader.hall)
    left_out = [
        (member.pk, WhyLeftOut.ABSENT if member.pk in absent else explain(member, paused=member.paused and not at_door))
        for member in members
        if member.pk not in trading
    ]
    return {"lines": lines, "left_out": left_out, "shortfall": draw.shortfall}


def _freeze(day: SwapDay, hall: Hall) -> None:
    """Fix β and the items' values for the day, where no earlier draw has."""
    with locked_day(day, *DayState.values, members=()):
        day.beta = beta_of(day)
        day.frozen_values = {str(spare.item): spare.value for spare in hall.spares} | day.frozen_values
        day.save(update_fields=["beta", "frozen_values"])


def _number_piles(day: SwapDay, members: Collection[int]) -> None:
    """Give a pile to each of these members who has none, by name. Numbers never change, as labels show them."""
    attendances = by_name(day.attendances.all())
    last = max(each.pile or 0 for each in attendances)
    new = [each for each in attendances if each.member_id in members and not each.pile]
    for pile, attendance in enumerate(new, start=last + 1):
        attendance.pile = pile
    Attendance.objects.bulk_update(new, ["pile"])


def _tell_left_out(day: SwapDay, reasons: dict[int, str], now: datetime) -> None:
    """Store why each member is not in the draw, and tell those for whom that is news."""
    attendances = day.attendances.filter(status=Attendance.Status.JOINED).select_related("member")
    changed = [each for each in attendances if each.why_left_out != reasons.get(each.member_id, "")]
    for attendance in changed:
        attendance.why_left_out = reasons.get(attendance.member_id, "")
    Attendance.objects.bulk_update(changed, ["why_left_out"])
    texts = {each.member: str(WhyLeftOut(each.why_left_out).label) for each in changed if each.why_left_out}
    tell_of_swap_day(day, Notification.Topic.NO_SHEET, texts, now=now)
