"""Trades that need an admin: reporting them, telling the admins, and what the admins do."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Case, Exists, OuterRef, Q, QuerySet, When
from django.utils.translation import gettext as _

from exchange.models import Event, Line, Member, Notification, Party, Trade
from exchange.models.lists import CopyType
from exchange.models.trades import Fate, Fault, TradeState
from exchange.services.database.locks import locked_members
from exchange.services.messaging.notifications import notify
from exchange.services.trades import referees
from exchange.services.trades.endings import complete_if_received
from exchange.services.trades.feedback import schedule_ratings
from exchange.services.trades.lapsing import lapse_unmeetable
from exchange.services.trades.rules import Action, AdminAction, more_than_agreed
from exchange.services.trades.stock import LineFate, line_fates, settle
from exchange.services.trades.terms import Parcel, frozen_parcels
from exchange.services.trades.timeline import acting, acting_as_admin, in_a_few_lines, locked_trade, record

ADMINS_ARE_TOLD_EVERY = timedelta(days=1)
_HISTORY_LENGTH = 50
_FATE_BY_ENDING: dict[str, Fate] = {TradeState.COMPLETED: Fate.ARRIVED, TradeState.CANCELLED: Fate.KEPT}


def report_problem(*, trade: Trade, member: Member, text: str, now: datetime) -> None:
    """Hand the trade to the admins. The lists, and any reservations, stay as they are until one of them decides."""
    with acting(trade, member, Action.REPORT, now):
        if trade.state in _FATE_BY_ENDING:
            trade.legs.filter(fate="").update(fate=_FATE_BY_ENDING[trade.state])
        hand_to_admins(trade, member, text, now)


def hand_to_admins(trade: Trade, member: Member, text: str, now: datetime) -> None:
    """Record a member's report of a locked trade, and tell the admins."""
    state = TradeState.DISPUTED if trade.state in Trade.RESERVING else TradeState.REOPENED
    _tell_admins(record(trade, Event.Kind.REPORTED, actor=member, text=text, state=state, now=now), now)


def withdraw_report(*, trade: Trade, member: Member, now: datetime) -> None:
    """Withdraw the member's report. If no other is open, the trade carries on, or its outcome stands."""
    with acting(trade, member, Action.WITHDRAW_REPORT, now) as position:
        if any(report.actor != member for report in position.reports):
            record(trade, Event.Kind.UNREPORTED, actor=member, now=now)
        elif trade.state == TradeState.REOPENED:
            state = _outcome(leg.fate for leg in position.legs)
            record(trade, Event.Kind.UNREPORTED, actor=member, state=state, now=now)
        else:
            record(trade, Event.Kind.UNREPORTED, actor=member, state=TradeState.AGREED, now=now)
            complete_if_received(trade, now)


def escalate(trade: Trade, reason: str, now: datetime) -> None:
    """Hand a locked trade to the admins, although no member has reported it."""
    _tell_admins(record(trade, Event.Kind.ESCALATED, actor=None, text=reason, state=TradeState.DISPUTED, now=now), now)


def remind_admins(*, now: datetime) -> None:
    """Tell the admins again of each problem that is still not settled."""
    told = Notification.objects.filter(
        topic=Notification.Topic.PROBLEM, event__trade=OuterRef("pk"), created_at__gt=now - ADMINS_ARE_TOLD_EVERY
    )
    for trade in Trade.objects.filter(~Exists(told), state__in=Trade.REPORTED):
        if report := trade.events.filter(kind__in=[Event.Kind.REPORTED, Event.Kind.ESCALATED]).last():
            with transaction.atomic():
                _tell_admins(report, now)


def write_to_members(*, trade: Trade, admin: Member, text: str, now: datetime) -> None:
    """Post an admin's question or explanation in the trade, without deciding anything."""
    with acting_as_admin(trade, AdminAction.WRITE, admin) as actor:
        record(trade, Event.Kind.ADMIN_WROTE, actor=actor, text=text, now=now)


def resume(*, trade: Trade, admin: Member, note: str, now: datetime) -> None:
    """Let a reported trade carry on or, if it had ended, let its outcome stand."""
    with acting_as_admin(trade, AdminAction.RESUME, admin) as actor:
        if trade.state == TradeState.REOPENED:
            state = _outcome(trade.legs.values_list("fate", flat=True))
            record(trade, Event.Kind.RESOLVED, actor=actor, text=note, state=state, now=now)
            schedule_ratings(trade, now)
        else:
            record(trade, Event.Kind.RESUMED, actor=actor, text=note, state=TradeState.AGREED, now=now)
            complete_if_received(trade, now)


def resolve(
    *,
    trade: Trade,
    admin: Member | None,
    fates: Mapping[int, Fate],
    lines: Mapping[int, LineFate] = {},
    excused: Collection[int] = (),
    note: str,
    now: datetime,
) -> list[Trade]:
    """End a trade by a ruling of an admin, or of the site if `admin` is None. `fates` is by the giver's id.

    `lines` has the lines that had another fate than their parcel, by id. A parcel that was kept while another went
    counts against its giver, unless they are `excused`. Returns the other trades that count on copies now ruled gone.
    """
    members = Party.objects.filter(trade=trade).values("member")
    concerned = Trade.objects.filter(Q(pk=trade.pk) | Q(state__in=Trade.RESERVING), parties__member__in=members)
    everyone = Party.objects.filter(trade__in=concerned).values_list("member", flat=True)
    with locked_members(everyone), acting_as_admin(trade, AdminAction.RESOLVE, admin) as actor:
        parcels = frozen_parcels(trade)
        for line in (line for parcel in parcels for line in parcel.lines if line.pk in lines):
            if not 0 < lines[line.pk or 0].copies <= line.quantity:
                raise more_than_agreed(line)
        gone = {parcel.giver: settle(parcel, fates[parcel.giver.pk], lines=lines, now=now) for parcel in parcels}
        record(trade, Event.Kind.RESOLVED, actor=actor, text=note, state=_outcome(fates.values()), now=now)
        _lay_blame(trade, excused)
        schedule_ratings(trade, now)
        lapse_unmeetable([parcel.giver.pk for parcel in parcels], now=now)
        return [short for giver, vanished in gone.items() for short in _tell_of_vanished(giver, vanished, now)]


def history_of(member: Member) -> QuerySet[Party]:
    """The member's parties in agreed trades, each marked if it was ever `reported`. Those that went wrong lead."""
    reports = Event.objects.filter(trade=OuterRef("trade"), kind__in=[Event.Kind.REPORTED, Event.Kind.ESCALATED])
    parties = member.parties.exclude(trade__agreed_at=None).annotate(reported=Exists(reports))
    went_wrong = Case(When(reported=False, fault="", then=1), default=0)
    in_order = parties.order_by(went_wrong, "-pk")
    return in_order.select_related("trade").prefetch_related("trade__members")[:_HISTORY_LENGTH]


def lines_in_doubt(parcel: Parcel) -> dict[int, LineFate]:
    """The lines that have a fate of their own, or that the receiver has said are missing, by their ids."""
    missed = Line.objects.filter(leg=parcel.leg, leg__received_at__isnull=False, missing__gt=0)
    fate = Fate(parcel.leg.fate) if parcel.leg and parcel.leg.fate else Fate.LOST
    return {pk: LineFate(copies, fate) for pk, copies in missed.values_list("pk", "missing")} | line_fates(parcel)


def _lay_blame(trade: Trade, excused: Collection[int]) -> None:
    """Mark as at fault each giver who kept their parcel while another went, and erase the rating that they gave."""
    legs = list(trade.legs.all())
    trade.parties.filter(fault=Fault.NOT_SENT).update(fault="")
    for leg in legs:
        others_sent = any(other.fate != Fate.KEPT or other.has_moved > leg.has_moved for other in legs)
        if leg.fate == Fate.KEPT and others_sent and not leg.received_at and leg.giver_id not in excused:
            trade.parties.filter(member=leg.giver_id).update(fault=Fault.NOT_SENT)
            rated = next(other.giver_id for other in legs if other.receiver_id == leg.giver_id)
            trade.parties.filter(member=rated).update(rating=None, comment="", hidden_until=None)


def _tell_of_vanished(giver: Member, gone: Collection[tuple[int, CopyType]], now: datetime) -> list[Trade]:
    """Warn the agreed trades in which the giver has promised copies that are now ruled gone, and return them."""
    promised = Line.objects.filter(leg__giver=giver, leg__trade__state__in=Trade.RESERVING)
    names = defaultdict(list)
    for line in promised.filter(item__in=[item for item, _copy_type in gone]).select_related("leg__trade"):
        if (line.item_id, line.copy_type) in gone:
            names[line.leg.trade].append(line.name)
    for other, items in names.items():
        with locked_trade(other, None, *Trade.RESERVING):
            advice = _("Whoever was to send these may no longer have them, and can amend the trade:")
            record(other, Event.Kind.VANISHED, actor=None, text=f"{advice}\n{in_a_few_lines(items)}", now=now)
    return list(names)


def _outcome(fates: Iterable[str]) -> str:
    """The state in which a trade ends when its parcels have these fates."""
    distinct = set(fates)
    return next((state for state, fate in _FATE_BY_ENDING.items() if distinct == {fate}), TradeState.RESOLVED)


def _tell_admins(report: Event, now: datetime) -> None:
    notify(referees.to_be_told(report.trade), event=report, topic=Notification.Topic.PROBLEM, now=now)
