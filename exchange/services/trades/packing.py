"""Going through a parcel line by line: the giver as they pack it, and the receiver as they check it."""

from collections import Counter
from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from exchange.models import Leg, Line, Member, SiteSettings, Trade
from exchange.models.catalogue import details_of
from exchange.models.frozen_lines import FrozenLine, read_parcel_lines
from exchange.models.lines import ParcelLine
from exchange.models.trades import EMPTY_LEG
from exchange.services.database.bulk import listed
from exchange.services.database.locks import locked_members
from exchange.services.errors import Conflict
from exchange.services.trades.rules import Action, is_in_person, more_than_agreed, out_of_date
from exchange.services.trades.terms import Parcel
from exchange.services.trades.timeline import acting


class Check(NamedTuple):
    """A line of a checklist."""

    line: ParcelLine
    section: str  # the heading that it is listed under, usually its edition
    number: str  # with the creator and the finish
    ticked: bool = False
    missing: int = 0  # copies
    piles: tuple[tuple[int, int], ...] = ()  # on a swap day, (pile, copies) for each pile that it goes to
    leg: Leg | None = None  # in a checklist of several parcels

    @property
    def unassigned(self) -> int:
        """How many of the copies have no pile, on a swap day, apart from any that were forgotten."""
        return max(self.line.quantity - self.missing - sum(copies for _pile, copies in self.piles), 0)


class Checklist(NamedTuple):
    """The lines of a parcel or a sheet, with counts of their copies."""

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
        """The remarks that most lines share, so that a slip can say them once. Empty if any line has none."""
        remarks = Counter(check.line.remarks for check in self.checks)
        usual = (text for text, lines in remarks.items() if lines > max(len(self.checks) / 2, 1))
        return "" if remarks[""] else next(usual, "")


class Count(NamedTuple):
    """A number of copies that someone has typed, with the numbers that their page may have shown before."""

    copies: int
    seen: Collection[int] = ()

    def in_place_of(self, stored: int) -> int:
        """The number to store. Raises Conflict if someone else has stored another that the page did not show."""
        if self.seen and stored not in {self.copies, *self.seen}:
            raise Conflict(_("This was changed to %d elsewhere.") % stored)
        return self.copies


def checklist(parcel: Parcel) -> Checklist:
    return Checklist(read_checks(Line.objects.filter(leg=parcel.leg), ticked="packed", missing="missing"))


def read_checks(rows: QuerySet[FrozenLine], *, ticked: str, missing: str, **sources: str) -> list[Check]:
    """Read stored lines as checks, in binder order. The keywords name the column that each field comes from."""
    details = "item__edition", "item__creator", "item__number", "item__finish"
    lines = read_parcel_lines(rows, *details, ticked, missing, **sources)
    checks = [
        Check(line, edition, details_of(line.name, creator, "", number, finish), ticked=is_ticked, missing=copies)
        for line, (edition, creator, number, finish, is_ticked, copies) in lines
    ]
    return sorted(checks, key=lambda check: (check.line.binder_key, check.line.pk))


def tick_packed(*, member: Member, ticks: Mapping[int, int]) -> None:
    """Tick or untick lines of the member's own agreed parcels, by their ids."""
    with locked_members([member.pk]):
        lines = Line.objects.filter(leg__giver=member, pk__in=listed(ticks))
        if over := Trade.objects.filter(legs__lines__in=lines).exclude(state__in=Trade.RESERVING).first():
            raise out_of_date(over)
        save_ticks(lines, "packed", ticks)


def to_meet_for(member: Member, site: SiteSettings) -> list[Leg]:
    """The parcels that the member has agreed to hand over in person, and has yet to."""
    unmoved = Leg.objects.filter(~EMPTY_LEG, giver=member, trade__state__in=Trade.RESERVING, received_at=None)
    legs = unmoved.select_related("trade", "receiver").prefetch_related("trade__members", "trade__legs").order_by("pk")
    return [leg for leg in legs if is_in_person(leg.trade, list(leg.trade.members.all()), leg.trade.legs.all(), site)]


def to_bring(legs: Collection[Leg]) -> Checklist:
    """One checklist for all of these parcels."""
    lines = Line.objects.filter(leg__in=legs)
    by_id = {leg.pk: leg for leg in legs}
    leg_of: dict[int | None, Leg] = {line: by_id[leg] for line, leg in lines.values_list("pk", "leg")}
    checks = read_checks(lines, ticked="packed", missing="missing")
    return Checklist([check._replace(leg=leg_of[check.line.pk]) for check in checks if check.line.pk in leg_of])


def save_ticks(rows: QuerySet[Any], field: str, ticks: Mapping[int, int]) -> None:
    """Tick or untick those of the rows whose ids are in `ticks`."""
    for is_ticked in (True, False):
        rows.filter(pk__in=listed(pk for pk in ticks if bool(ticks[pk]) == is_ticked)).update(**{field: is_ticked})


def mark_missing(*, trade: Trade, member: Member, missing: Mapping[int, Count], now: datetime) -> None:
    """Note how many copies of each line have not come as described. Nobody else is told until receipt is confirmed."""
    with acting(trade, member, Action.RECEIVE, now) as position:
        for line in position.incoming.lines.filter(pk__in=listed(missing)):
            copies = missing[line.pk].in_place_of(line.missing)
            if not 0 <= copies <= line.quantity:
                raise more_than_agreed(line)
            if line.missing != copies:
                Line.objects.filter(pk=line.pk).update(missing=copies)
