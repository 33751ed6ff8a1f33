"""Going through a parcel line by line: the giver as they pack it, and the receiver as they check it."""

from collections import Counter
from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import QuerySet

from exchange.models import Line, Member, Trade
from exchange.models.catalogue import variant_of
from exchange.services.database.bulk import listed
from exchange.services.trades.rules import Action, more_than_agreed
from exchange.services.trades.terms import Parcel, ParcelLine
from exchange.services.trades.timeline import acting, locked_trade


class Check(NamedTuple):
    """A line of a checklist."""

    line: ParcelLine
    section: str  # its edition, which heads the lines that stand together in a binder
    number: str  # with the finish
    ticked: bool = False
    missing: int = 0
    piles: tuple[tuple[int, int], ...] = ()  # on a swap day, each that it goes to, with the copies

    @property
    def unassigned(self) -> int:
        """On a swap day, the copies that have no pile."""
        return self.line.quantity - sum(copies for _pile, copies in self.piles)


class Checklist(NamedTuple):
    checks: list[Check]  # in binder order

    @property
    def copies(self) -> int:
        return sum(check.line.quantity for check in self.checks)

    @property
    def ticked(self) -> int:
        return sum(check.line.quantity for check in self.checks if check.ticked)

    @property
    def missing(self) -> int:
        return sum(check.missing for check in self.checks)

    @property
    def usual_remarks(self) -> str:
        """The condition and language of most lines, if every line has some. A slip then says them only once."""
        remarks = Counter(check.line.remarks for check in self.checks)
        usual = (text for text, lines in remarks.items() if lines > max(len(self.checks) / 2, 1))
        return "" if remarks[""] else next(usual, "")


def checklist(parcel: Parcel) -> Checklist:
    lines = {line.pk: line for line in parcel.lines}
    columns = "pk", "item__edition", "item__number", "item__finish", "packed", "missing"
    checks = [
        Check(lines[pk], edition, variant_of("", number, finish), packed, missing)
        for pk, edition, number, finish, packed, missing in Line.objects.filter(leg=parcel.leg).values_list(*columns)
        if pk in lines
    ]
    return Checklist(sorted(checks, key=lambda check: check.line.binder_key))


def tick(*, trade: Trade, member: Member, lines: Collection[int], packed: Collection[int]) -> None:
    """Of these lines of the member's own parcel, the `packed` ones are ticked and the others are not."""
    with locked_trade(trade, member, *Trade.RESERVING):
        own = Line.objects.filter(leg__trade=trade, leg__giver=member)
        save_ticks(own, "packed", {line: line in packed for line in lines})


def save_ticks(rows: QuerySet[Any], field: str, ticks: Mapping[int, int]) -> None:
    """Tick or untick those of the rows whose ids are in `ticks`."""
    for is_ticked in (True, False):
        rows.filter(pk__in=listed(pk for pk in ticks if bool(ticks[pk]) == is_ticked)).update(**{field: is_ticked})


def mark_missing(*, trade: Trade, member: Member, missing: Mapping[int, int], now: datetime) -> None:
    """Note how many copies of each line have not come as described. Nobody else is told until receipt is confirmed."""
    with acting(trade, member, Action.RECEIVE, now) as position:
        for line in position.incoming.lines.filter(pk__in=listed(missing)):
            if not 0 <= missing[line.pk] <= line.quantity:
                raise more_than_agreed(line)
            if line.missing != missing[line.pk]:
                Line.objects.filter(pk=line.pk).update(missing=missing[line.pk])
