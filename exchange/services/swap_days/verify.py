"""Checks the sheets of a hand-over against the rules. Before that, a sheet may be waiting for a new draw."""

from collections.abc import Iterator

from django.db.models import F, Sum

from exchange.matching.rules import Rules
from exchange.models import PackingLine, SwapDay
from exchange.models.swap_days import DayState
from exchange.services.swap_days.draw_input import lines_of
from exchange.services.swap_days.fitting import totals_of
from exchange.services.swap_days.values import beta_of


def swap_day_faults() -> Iterator[str]:
    packing_lines = PackingLine.objects.filter(attendance__day__state__in=SwapDay.RESERVING).annotate(
        drawn=Sum("handovers__quantity")
    )
    for each in packing_lines.filter(drawn__gt=F("quantity")):
        yield f"{each.attendance.day}: more than the {each} of {each.attendance} is drawn"
    for day in SwapDay.objects.filter(state=DayState.HANDOVER):
        rules = Rules(beta_of(day), 0)
        got, given, _carried = totals_of(lines_of(day))
        for attendance in day.attendances.filter(member__in={*got, *given}).select_related("member"):
            member = attendance.member_id
            if not rules.eligible(got[member], given[member]):
                yield f"{day}: {attendance} gets {got[member]} for {given[member]}, which is not fair"
            if attendance.status != attendance.Status.JOINED or not attendance.checked_in_at:
                yield f"{day}: {attendance} trades without being there"
