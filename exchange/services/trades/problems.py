"""Trades that need an admin: reporting them, telling the admins, and what the admins do."""

from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Exists, OuterRef, Q

from exchange.models import Event, Member, Notification, Trade
from exchange.models.trades import Fate
from exchange.services.messaging.notifications import notify
from exchange.services.trades.endings import complete_if_received
from exchange.services.trades.lapsing import lapse_unmeetable
from exchange.services.trades.rules import Action, Duty
from exchange.services.trades.stock import settle
from exchange.services.trades.terms import frozen_parcels
from exchange.services.trades.timeline import acting, on_duty, record

State = Trade.State

ADMINS_ARE_TOLD_EVERY = timedelta(days=1)
_FATE_OF_ALL: dict[str, Fate] = {State.COMPLETED: Fate.ARRIVED, State.CANCELLED: Fate.KEPT}


def report_problem(*, trade: Trade, member: Member, text: str, now: datetime) -> None:
    """Hand the trade to the admins. The lists, and any reservations, stay as they are until one of them decides."""
    with acting(trade, member, Action.REPORT, now):
        if trade.state in _FATE_OF_ALL:
            trade.legs.filter(fate="").update(fate=_FATE_OF_ALL[trade.state])
        state = State.DISPUTED if trade.state == State.AGREED else State.REOPENED
        _tell_admins(record(trade, Event.Kind.REPORTED, actor=member, text=text, state=state, now=now), now)


def escalate(trade: Trade, reason: str, now: datetime) -> None:
    """Hand a held trade to the admins, with nobody having asked."""
    _tell_admins(record(trade, Event.Kind.ESCALATED, actor=None, text=reason, state=State.DISPUTED, now=now), now)


def remind_admins(*, now: datetime) -> None:
    """Tell the admins again of each problem that is still not settled."""
    told = Notification.objects.filter(
        topic=Notification.Topic.PROBLEM, event__trade=OuterRef("pk"), created_at__gt=now - ADMINS_ARE_TOLD_EVERY
    )
    for trade in Trade.objects.filter(~Exists(told), state__in=Trade.REPORTED):
        if report := trade.events.filter(kind__in=[Event.Kind.REPORTED, Event.Kind.ESCALATED]).last():
            with transaction.atomic():
                _tell_admins(report, now)


def write_to_members(*, trade: Trade, text: str, now: datetime) -> None:
    """An admin asks or explains something, and decides nothing."""
    with on_duty(trade, Duty.WRITE):
        record(trade, Event.Kind.ADMIN_WROTE, actor=None, text=text, now=now)


def resume(*, trade: Trade, note: str, now: datetime) -> None:
    """An admin lets a reported trade carry on or, if it had ended, stand."""
    with on_duty(trade, Duty.RESUME):
        if trade.state == State.REOPENED:
            state = _outcome(trade.legs.values_list("fate", flat=True))
            record(trade, Event.Kind.RESOLVED, actor=None, text=note, state=state, now=now)
        else:
            record(trade, Event.Kind.RESUMED, actor=None, text=note, state=State.AGREED, now=now)
            complete_if_received(trade, now)


def resolve(*, trade: Trade, fates: Mapping[int, Fate], note: str, now: datetime) -> None:
    """An admin ends a trade, saying for each giver's id what became of their parcel."""
    with on_duty(trade, Duty.RESOLVE):
        parcels = frozen_parcels(trade)
        for parcel in parcels:
            settle(parcel, fates[parcel.giver.pk], now=now)
        record(trade, Event.Kind.RESOLVED, actor=None, text=note, state=_outcome(fates.values()), now=now)
        lapse_unmeetable([parcel.giver.pk for parcel in parcels], now=now)


def _outcome(fates: Iterable[str]) -> str:
    distinct = set(fates)
    return next((state for state, fate in _FATE_OF_ALL.items() if distinct == {fate}), State.RESOLVED)


def _tell_admins(report: Event, now: datetime) -> None:
    granted = Q(user_permissions__codename="change_trade") | Q(groups__permissions__codename="change_trade")
    admins = Member.objects.filter(Q(is_superuser=True) | granted, is_staff=True, is_active=True).distinct()
    notify(admins, event=report, topic=Notification.Topic.PROBLEM, now=now)
