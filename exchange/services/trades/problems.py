"""Trades that need an admin: reporting them, and telling the admins."""

from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Case, Exists, OuterRef, QuerySet, When

from exchange.models import Event, Member, Notification, Party, Trade
from exchange.models.trades import TradeState
from exchange.services.messaging.notifications import notify
from exchange.services.trades import referees
from exchange.services.trades.endings import complete_if_received, state_after
from exchange.services.trades.rules import Action, AdminAction
from exchange.services.trades.timeline import acting, acting_as_admin, record

ADMINS_ARE_TOLD_EVERY = timedelta(days=1)
_HISTORY_LENGTH = 50


def report_problem(*, trade: Trade, member: Member, text: str, now: datetime) -> None:
    """Hand the trade to the admins. The lists, and any reservations, stay as they are until one of them decides."""
    with acting(trade, member, Action.REPORT, now):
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
            state = state_after(leg.fate for leg in position.legs)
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


def history_of(member: Member) -> QuerySet[Party]:
    """The member's parties in agreed trades, each marked if it was ever `reported`. Those that went wrong lead."""
    reports = Event.objects.filter(trade=OuterRef("trade"), kind__in=[Event.Kind.REPORTED, Event.Kind.ESCALATED])
    parties = member.parties.exclude(trade__agreed_at=None).annotate(reported=Exists(reports))
    went_wrong = Case(When(reported=False, fault="", then=1), default=0)
    in_order = parties.order_by(went_wrong, "-pk")
    return in_order.select_related("trade").prefetch_related("trade__members")[:_HISTORY_LENGTH]


def _tell_admins(report: Event, now: datetime) -> None:
    notify(referees.to_be_told(report.trade), event=report, topic=Notification.Topic.PROBLEM, now=now)
