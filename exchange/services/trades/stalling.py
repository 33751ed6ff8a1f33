"""Agreed trades that nobody finishes: because they have gone quiet, or because a member has left."""

from datetime import datetime, timedelta

from django.utils.formats import date_format
from django.utils.timezone import localtime
from django.utils.translation import gettext as _

from exchange.models import Event, Member, SiteSettings, Trade
from exchange.models.trades import TradeState
from exchange.services.trades.endings import end_unsent, needs_everyone_to_cancel
from exchange.services.trades.problems import escalate
from exchange.services.trades.rules import AdminAction
from exchange.services.trades.timeline import acting_as_admin, locked_trade, record

_LONGEST_NOTICE = timedelta(days=7)


def stalled(site: SiteSettings, now: datetime) -> list[Trade]:
    """The agreed trades that `chase` may have something to do about."""
    shortest = min(timedelta(days=site.reminder_days), _notice(site))
    acted = Event.objects.exclude(kind=Event.Kind.REMINDED).filter(at__gt=now - shortest)
    return list(Trade.objects.filter(state=TradeState.AGREED).exclude(pk__in=acted.values("trade")))


def follow_up(*, trade: Trade, site: SiteSettings, now: datetime) -> None:
    """Remind the members of a quiet trade, then warn them, and then give it up."""
    if _due(trade, site, now):  # usually nothing is due, so look before taking the lock
        with acting_as_admin(trade, AdminAction.CHASE):
            kind = _due(trade, site, now)
            if kind == Event.Kind.REMINDED:
                record(trade, kind, actor=None, now=now)
            elif kind == Event.Kind.WARNED:
                last_day = date_format(localtime(now + _notice(site), site.zone))
                text = _("Send, confirm or write something by %s.") % last_day
                record(trade, kind, actor=None, text=text, now=now)
            elif kind:
                _give_up(trade, kind, _("A parcel has been sent, and nobody has acted since."), now)


def leave_trades(*, member: Member, now: datetime) -> None:
    """Deal with the agreed trades of a member who can no longer sign in. Lock all of their members first."""
    for trade in member.trades.filter(state__in=Trade.RESERVING).order_by("pk"):
        with locked_trade(trade, None, *Trade.RESERVING):
            _give_up(trade, Event.Kind.DEPARTED, _("A member's account was closed before it was finished."), now)


def _due(trade: Trade, site: SiteSettings, now: datetime) -> Event.Kind | None:
    """The kind of event that the trade's silence now calls for, if any."""
    last = trade.events.exclude(kind=Event.Kind.REMINDED).last()
    quiet_for = now - (last.at if last else trade.updated_at)
    if last and last.kind == Event.Kind.WARNED:
        return Event.Kind.ABANDONED if quiet_for >= _notice(site) else None
    if quiet_for >= timedelta(days=site.abandon_days) - _notice(site):
        return Event.Kind.WARNED
    return Event.Kind.REMINDED if now - trade.updated_at >= timedelta(days=site.reminder_days) else None


def _notice(site: SiteSettings) -> timedelta:
    """How long before a trade is given up its members are warned."""
    return min(_LONGEST_NOTICE, timedelta(days=site.abandon_days) / 2)


def _give_up(trade: Trade, kind: Event.Kind, reason_for_admins: str, now: datetime) -> None:
    if needs_everyone_to_cancel(trade):
        escalate(trade, reason_for_admins, now)
    else:
        end_unsent(trade, kind, actor=None, now=now)
