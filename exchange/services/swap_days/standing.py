"""How a swap day stands, and its next step. Its page, its door, the dashboard and organisers' news read this."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple

from django.db.models import F, Max, QuerySet, TextChoices
from django.utils.text import get_text_list
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from exchange.models import Attendance, DrawJob, Handover, SwapDay
from exchange.models.catalogue import in_natural_order
from exchange.models.swap_days import DayState, WhyLeftOut
from exchange.services.matching.marks import ListsVersion
from exchange.services.swap_days.draw_input import DrawnLine, drawn_lines
from exchange.services.swap_days.fitting import DrawChecker, totals_of

OVERDUE_AFTER = timedelta(days=1)
_NAMES_SHOWN = 3


class Step(TextChoices):
    ANNOUNCE = "announce", _("Announce it, so that members can join.")
    WAIT_FOR_MEMBERS = "wait_for_members", _("Members are joining. Draw once the time for that is over.")
    DRAW = "draw", _("The time for joining is over. Make the draw.")
    DRAWING = "drawing", _("A draw is under way.")
    PUBLISH = "publish", _("A draw is ready. Look it over, and publish it.")
    DRAW_AGAIN = "draw_again", _("The draw no longer fits. Draw again.")
    WAIT_FOR_DAY = "wait_for_day", _("The sheets are out, and still fit. On the day, check members in at the door.")
    CHECK_IN = "check_in", _("Check members in. Once nobody else is coming, draw at the door.")
    DOOR_DRAW = "door_draw", _("The draw does not fit who and what is here. Draw at the door.")
    START = "start", _("Everyone who trades is here, and every sheet is fair. Start the hand-over.")
    CLOSE = "close", _("Once everyone has collected their pile, close the day.")
    REPORTS = "reports", _("Members report copies that did not come. Settle each report.")
    NONE = "none", _("Nothing is left to do.")


class NextStep(NamedTuple):
    step: Step
    reasons: Sequence[str] = ()

    def __str__(self) -> str:
        return " ".join([str(self.step.label), *self.reasons])


class CheckedDraw:
    """A draw, published or not, beside who is in and who is here now."""

    def __init__(
        self, checker: DrawChecker, lines: list[DrawnLine], left_out: Mapping[int, str], *, at_door: bool
    ) -> None:
        self._checker = checker
        self._at_door = at_door
        self.lines = lines
        self.left_out = left_out  # the `WhyLeftOut` of each member whom it tried in vain
        self.totals = totals_of(lines)

    @cached_property
    def misfits(self) -> list[str]:
        """How it breaks the rules, in words."""
        if not self.lines:
            return [gettext("Nobody trades in it.")]
        found = self._checker.misfits(self.lines, self.totals, at_door=self._at_door, edited=self._edited())
        return [str(misfit.label) for misfit in found]

    @property
    def absent(self) -> list[Attendance]:
        """Those who trade in it, and have not checked in."""
        return [each for pk, each in self._checker.joined.items() if self.totals.carried[pk] and not each.checked_in_at]

    @cached_property
    def objections(self) -> list[str]:
        """Why it cannot be used as it is, if it cannot."""
        absent = self.absent if self._at_door else []
        text = ngettext("%s has not checked in.", "%s have not checked in.", len(absent))
        return _naming(text, absent) + self.misfits

    @cached_property
    def waiting(self) -> list[Attendance]:
        """Those who could be in it, but were not tried."""
        outside = [each for pk, each in self._checker.joined.items() if not self.totals.carried[pk]]
        if self._at_door:
            return [each for each in outside if self._was_missed_at_door(each)]
        return [each for each in outside if not each.member.paused and self._reason(each) in ("", WhyLeftOut.PAUSED)]

    @property
    def omissions(self) -> list[str]:
        """Who is `waiting`, in words."""
        if self._at_door:
            text = ngettext("%s is here, but not in it.", "%s are here, but not in it.", len(self.waiting))
        else:
            text = ngettext("%s is waiting for a sheet.", "%s are waiting for a sheet.", len(self.waiting))
        return _naming(text, self.waiting)

    def _edited(self) -> set[int] | None:
        return None

    def _reason(self, attendance: Attendance) -> str:
        return self.left_out.get(attendance.member_id, "")

    def _was_missed_at_door(self, attendance: Attendance) -> bool:
        if not attendance.checked_in_at or self._reason(attendance) not in ("", WhyLeftOut.ABSENT, WhyLeftOut.FORGOT):
            return False
        return attendance.packing_lines.filter(forgotten__lt=F("quantity")).exists()


class PendingDraw(CheckedDraw):
    """A draw that has not been published. It has no lines until it is done."""

    def __init__(self, checker: DrawChecker, job: DrawJob, *, thorough: bool) -> None:
        left_out = dict(job.result.get("left_out", []))
        super().__init__(checker, drawn_lines(job), left_out, at_door=job.kind == DrawJob.Kind.DOOR)
        self.job = job
        self.is_done = not (job.working or job.error)
        self._thorough = thorough

    def _edited(self) -> set[int] | None:
        return None if self._thorough else ListsVersion(*self.job.result.get("lists_version", ())).changed_since()


class Standing:
    """A day at one moment. Each part is worked out once, when it is first asked for."""

    def __init__(self, day: SwapDay, *, now: datetime, thorough: bool = False) -> None:
        """If `thorough`, read every list that a draw touches, and not only those that have been edited since."""
        self._thorough = thorough
        self.day = day
        self.now = now
        self._checker = DrawChecker(day)

    @cached_property
    def door_is_open(self) -> bool:
        return self.day.door_is_open

    @cached_property
    def published(self) -> CheckedDraw:
        left_out = {pk: each.why_left_out for pk, each in self._checker.joined.items() if each.why_left_out}
        return CheckedDraw(self._checker, self._checker.published, left_out, at_door=self.door_is_open)

    @cached_property
    def pending(self) -> PendingDraw | None:
        """The unpublished draw, if any. Once the door is open, only one that was made there counts."""
        jobs = DrawJob.objects.filter(day=self.day)
        job = (jobs.filter(kind=DrawJob.Kind.DOOR) if self.door_is_open else jobs).first()
        return PendingDraw(self._checker, job, thorough=self._thorough) if job else None

    @cached_property
    def overdue_for(self) -> timedelta | None:
        """How long ago the day should have been held, if that is long enough for it to have been forgotten."""
        if self.day.state not in SwapDay.LIVE:
            return None
        arrived_at = self.day.attendances.aggregate(last=Max("checked_in_at"))["last"]
        held_at = arrived_at if arrived_at and self.day.state == DayState.HANDOVER else self.day.starts_at
        since = self.now - max(held_at, arrived_at or held_at)
        return since if since >= OVERDUE_AFTER else None

    @cached_property
    def next_step(self) -> NextStep:
        match self.day.state:
            case DayState.PLANNED:
                return NextStep(Step.ANNOUNCE)
            case DayState.OPEN | DayState.DRAWN:
                return self._step_for_pending() or self._step_for_published()
            case DayState.HANDOVER:
                return NextStep(Step.CLOSE)
        return NextStep(Step.REPORTS if open_reports().filter(receiver__day=self.day).exists() else Step.NONE)

    def _step_for_pending(self) -> NextStep | None:
        draw = self.pending
        if not draw or draw.job.kind == DrawJob.Kind.TRIAL:
            return None
        if draw.job.working:
            return NextStep(Step.DRAWING)
        return None if draw.objections or draw.omissions else NextStep(Step.PUBLISH)

    def _step_for_published(self) -> NextStep:
        if self.day.state == DayState.OPEN:
            if self.now <= self.day.deadline:
                return NextStep(Step.WAIT_FOR_MEMBERS)
            too_few = gettext("Fewer than two members have joined, so first give them longer, or else cancel.")
            return NextStep(Step.DRAW, [too_few] if len(self._checker.joined) < 2 else [])
        draw = self.published
        if not self.door_is_open and self.now < self.day.starts_at:
            reasons = draw.misfits + draw.omissions
            return NextStep(Step.DRAW_AGAIN if reasons else Step.WAIT_FOR_DAY, reasons)
        if not self.door_is_open or (draw.absent and not self.day.drawn_at_door):
            return NextStep(Step.CHECK_IN, draw.misfits)
        reasons = draw.objections + draw.omissions
        return NextStep(Step.DOOR_DRAW if reasons else Step.START, reasons)


def open_reports() -> QuerySet[Handover]:
    """The lines that their receivers have reported, and that no organiser has settled."""
    return Handover.objects.filter(reported__gt=0)


def _naming(text: str, attendances: Iterable[Attendance]) -> list[str]:
    """The text with a few of the members' names in it, or nothing if there are none."""
    names = sorted(map(str, attendances), key=in_natural_order)
    if len(names) > _NAMES_SHOWN + 1:
        names[_NAMES_SHOWN:] = [gettext("%d others") % len(names[_NAMES_SHOWN:])]
    return [text % get_text_list(list(names), gettext("and"))] if names else []
