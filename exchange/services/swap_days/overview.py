"""A swap day and its draws as the organiser sees them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from math import ceil
from statistics import median
from typing import NamedTuple

from django.db.models import Sum

from exchange.models import Attendance, DrawJob, Handover, Item, Member, SwapDay
from exchange.models.catalogue import in_natural_order
from exchange.models.members import username_key
from exchange.models.swap_days import DayState, WhyLeftOut
from exchange.services.database.bulk import listed
from exchange.services.swap_days.draw_input import DrawnLine, lines_of
from exchange.services.swap_days.drawing import by_name, drawn_lines, keeps_the_rules
from exchange.services.swap_days.organising import is_ready

_DEAREST_ITEMS = 10


class Trader(NamedTuple):
    member: Member
    got: int
    given: int

    @property
    def evenness(self) -> int:
        """The smaller of what the member gets and gives, as a percentage of the larger."""
        return 100 * min(self.got, self.given) // max(self.got, self.given)


class DrawOverview(NamedTuple):
    """The figures of one draw."""

    traders: list[Trader]  # the least even first
    copies: int
    value: int
    left_out: list[tuple[Member, WhyLeftOut]]
    dearest: list[Item]

    @property
    def evenness(self) -> int:
        """The median trader's evenness."""
        return int(median(trader.evenness for trader in self.traders)) if self.traders else 0


class PendingDraw(NamedTuple):
    """A draw that has not been published."""

    job: DrawJob
    overview: DrawOverview | None  # once it is done
    within_percent: int = 0  # of the best possible
    changed_sheets: int = 0  # if there is a published one
    is_outdated: bool = False  # so that it cannot be published


class DayOverview(NamedTuple):
    """Who has joined a day, and how its published draw stands."""

    attendances: list[Attendance]  # of those who have joined, or been left out by the organiser
    joined: int
    published: DrawOverview | None
    needs_draw: bool


class DoorOverview(NamedTuple):
    """Who has checked in, and whether the hand-over can start."""

    attendances: list[Attendance]  # each with its `copies` and how many are `forgotten`
    expected: int
    present: int
    is_ready: bool
    uncollected: int  # lines that nobody has ticked off or handed back


def pending_draw(day: SwapDay, *, at_door: bool) -> PendingDraw | None:
    """The day's unpublished draw, if any. At the door, only a draw that was made there counts."""
    jobs = DrawJob.objects.filter(day=day)
    if not (job := (jobs.filter(kind=DrawJob.Kind.DOOR) if at_door else jobs).first()):
        return None
    if job.working or job.error:
        return PendingDraw(job, None)
    lines = drawn_lines(job)
    differing = set(lines) ^ set(published) if (published := lines_of(day)) else set()
    changed = {member for line in differing for member in (line.giver, line.receiver)}
    is_trial = job.kind == DrawJob.Kind.TRIAL
    return PendingDraw(
        job,
        draw_overview(lines, dict(job.result["left_out"])),
        within_percent=ceil(job.result["shortfall"] / 100),
        changed_sheets=len(changed),
        is_outdated=not is_trial and not keeps_the_rules(day, lines, at_door=job.kind == DrawJob.Kind.DOOR),
    )


def day_overview(day: SwapDay) -> DayOverview:
    attendances = by_name(day.attendances.exclude(status=Attendance.Status.LEFT))
    lines = lines_of(day)
    left_out = {each.member_id: each.why_left_out for each in attendances if each.why_left_out}
    return DayOverview(
        attendances,
        joined=sum(each.status == Attendance.Status.JOINED for each in attendances),
        published=draw_overview(lines, left_out) if lines else None,
        needs_draw=day.state == DayState.DRAWN and not keeps_the_rules(day, lines, at_door=day.drawn_at_door),
    )


def door_overview(day: SwapDay, *, find: str = "") -> DoorOverview:
    """The state of the door, listing the members that match `find`. Only those with something to pack are expected."""
    joined = day.attendances.filter(status=Attendance.Status.JOINED)
    expected = by_name(
        joined.annotate(copies=Sum("packing_lines__quantity"), forgotten=Sum("packing_lines__forgotten")).filter(
            copies__gt=0
        )
    )
    sought = username_key(find.strip())
    return DoorOverview(
        attendances=[each for each in expected if sought in each.member.key or sought == str(each.pile)],
        expected=len(expected),
        present=sum(bool(each.checked_in_at) for each in expected),
        is_ready=day.state == DayState.DRAWN and is_ready(day),
        uncollected=Handover.objects.filter(receiver__day=day, collected=False, handed_back=0).count(),
    )


def draw_overview(lines: Sequence[DrawnLine], left_out: Mapping[int, str]) -> DrawOverview:
    got = Counter[int]()
    given = Counter[int]()
    for line in lines:
        got[line.receiver] += line.value * line.quantity
        given[line.giver] += line.value * line.quantity
    named = Member.objects.filter(pk__in=listed({*got, *given, *left_out}))
    members = sorted(named, key=lambda member: in_natural_order(member.key))
    traders = [Trader(member, got[member.pk], given[member.pk]) for member in members if member.pk not in left_out]
    dearest = sorted({(line.value, line.item) for line in lines}, reverse=True)[:_DEAREST_ITEMS]
    return DrawOverview(
        traders=sorted(traders, key=lambda trader: trader.evenness),
        copies=sum(line.quantity for line in lines),
        value=got.total(),
        left_out=[(member, WhyLeftOut(left_out[member.pk])) for member in members if member.pk in left_out],
        dearest=list(Item.objects.filter(pk__in=[item for _value, item in dearest]).order_by("-value")),
    )
