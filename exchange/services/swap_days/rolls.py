"""The people of a swap day: those who have joined it, and those who organise it."""

from typing import Any

from django.db.models import QuerySet, Sum

from exchange.models import Attendance, Member, SwapDay
from exchange.models.catalogue import in_natural_order
from exchange.models.members import staff_who_may


def joined_members(day: SwapDay) -> list[Member]:
    return [each.member for each in day.attendances.filter(status=Attendance.Status.JOINED).select_related("member")]


def organisers() -> list[Member]:
    return list(staff_who_may("change_swapday"))


def by_name(attendances: QuerySet[Attendance]) -> list[Attendance]:
    return sorted(attendances.select_related("member"), key=lambda each: in_natural_order(each.member.key))


def with_copies(attendances: QuerySet[Attendance]) -> QuerySet[Any]:
    """The attendances, each with the `copies` that it was told to pack, and how many of those are `forgotten`."""
    return attendances.annotate(
        copies=Sum("packing_lines__quantity", default=0), forgotten=Sum("packing_lines__forgotten", default=0)
    )
