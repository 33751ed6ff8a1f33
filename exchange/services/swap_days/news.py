"""Telling members exactly how their sheets have changed."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial

from django.conf import settings
from django.db.models import QuerySet
from django.utils.formats import date_format
from django.utils.timezone import localtime
from django.utils.translation import gettext as _

from exchange.models import Attendance, Handover, Item, Member, Notification, SiteSettings, SwapDay
from exchange.models.lists import remarks_of
from exchange.models.swap_days import WhyLeftOut
from exchange.money import display
from exchange.services.database.bulk import listed
from exchange.services.messaging.notifications import tell_of_swap_day
from exchange.services.swap_days.draw_input import DrawnLine, read_lines
from exchange.services.trades.timeline import in_a_few_lines
from exchange.times import with_zone

_Copies = tuple[int, str]  # the item, and its remarks


def when_and_where(day: SwapDay) -> str:
    zone = SiteSettings.load().zone
    deadline = date_format(localtime(day.deadline, zone), "DATETIME_FORMAT")
    told = {"place": day.place, "starts_at": with_zone(day.starts_at, zone), "deadline": deadline}
    return _("%(place)s, %(starts_at)s\nJoin by %(deadline)s") % told


def tell_left_out(day: SwapDay, reasons: Mapping[int, str], *, now: datetime) -> None:
    """Store why each member is not in the draw, and tell those for whom that is news."""
    attendances = day.attendances.filter(status=Attendance.Status.JOINED).select_related("member")
    changed = [each for each in attendances if each.why_left_out != reasons.get(each.member_id, "")]
    for attendance in changed:
        attendance.why_left_out = reasons.get(attendance.member_id, "")
    Attendance.objects.bulk_update(changed, ["why_left_out"])
    texts = {each.member: str(WhyLeftOut(each.why_left_out).label) for each in changed if each.why_left_out}
    tell_of_swap_day(day, Notification.Topic.NO_SHEET, texts, now=now)


@contextmanager
def telling_changes(
    day: SwapDay, *, only: QuerySet[Handover] | None = None, but: Member | None = None, now: datetime
) -> Iterator[None]:
    """Tell each member what the block does to their sheet. Lock the day first. Give any `only` lines it can touch."""
    lines = Handover.objects.filter(receiver__day=day) if only is None else only
    before = _sheets(read_lines(lines))
    yield
    after = _sheets(read_lines(lines))
    if before == after:
        return
    money = partial(display, currency=SiteSettings.load().currency, language=settings.LANGUAGE_CODE)
    attendances = {each.member_id: each for each in day.attendances.select_related("member")}
    changed = [each for pk, each in attendances.items() if before[pk] != after[pk]]
    ids = {item for each in changed for sheets in (before, after) for item, _remarks in sheets[each.member_id].values}
    names = {item.pk: str(item) for item in Item.objects.filter(pk__in=listed(ids))}
    piles = {member: attendance.pile for member, attendance in attendances.items()}
    first_sheets = {}
    changes = {}
    for each in changed:
        if before[each.member_id].values or each.changes:
            changes[each] = after[each.member_id].changes_since(before[each.member_id], names, piles, money)
        else:
            first_sheets[each.member] = _("Your pile is number %d.") % (each.pile or 0)
    with_news = [each for each, lines in changes.items() if lines]
    for each in with_news:
        each.changes = "\n".join(changes[each])
    Attendance.objects.bulk_update(with_news, ["changes"])
    to_tell = (each for each in with_news if each.member != but and each.status == Attendance.Status.JOINED)
    tell_of_swap_day(day, Notification.Topic.SHEET, first_sheets, now=now)
    texts = {each.member: in_a_few_lines(changes[each]) for each in to_tell}
    tell_of_swap_day(day, Notification.Topic.NEW_SHEET, texts, now=now)


@dataclass
class _Sheet:
    gets: Counter[_Copies] = field(default_factory=Counter)
    gives: dict[_Copies, Counter[int]] = field(default_factory=lambda: defaultdict(Counter))  # then by receiver
    values: dict[_Copies, int] = field(default_factory=dict)  # what one of those copies is worth

    def changes_since(
        self, old: "_Sheet", names: Mapping[int, str], piles: Mapping[int, int | None], money: Callable[[int], str]
    ) -> list[str]:
        was, now = (Counter({copies: to.total() for copies, to in sheet.gives.items()}) for sheet in (old, self))
        differences = [
            (_("You also give %(count)d × %(item)s"), now - was),
            (_("You no longer give %(count)d × %(item)s"), was - now),
            (_("You also get %(count)d × %(item)s"), self.gets - old.gets),
            (_("You no longer get %(count)d × %(item)s"), old.gets - self.gets),
        ]

        def named(copies: _Copies) -> str:
            return " · ".join(filter(None, [names[copies[0]], copies[1]]))

        lines = [
            _("%(item)s now counts as %(new)s, not %(old)s")
            % {"item": named(copies), "new": money(value), "old": money(old.values[copies])}
            for copies, value in self.values.items()
            if old.values.get(copies, value) != value
        ]
        lines += [
            text % {"count": count, "item": named(copies)}
            for text, each in differences
            for copies, count in each.items()
        ]
        for copies in was & now:
            for receiver, count in (self.gives[copies] - old.gives[copies]).items():
                told = {"count": count, "item": named(copies), "pile": piles[receiver]}
                lines.append(_("Pile %(pile)s now takes %(count)d × %(item)s") % told)
        return lines


def _sheets(lines: Sequence[DrawnLine]) -> dict[int, _Sheet]:
    sheets: dict[int, _Sheet] = defaultdict(_Sheet)
    for line in lines:
        copies = line.item, remarks_of(line.condition, line.language, "")
        sheets[line.receiver].gets[copies] += line.quantity
        sheets[line.giver].gives[copies][line.receiver] += line.quantity
        sheets[line.giver].values[copies] = sheets[line.receiver].values[copies] = line.worth
    return sheets
