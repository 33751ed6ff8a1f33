"""What every transition shares: the lock, the check of state, the event and its notifications."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from django.utils.translation import gettext as _

from exchange.models import Event, Member, Party, Trade
from exchange.services.errors import Refused
from exchange.services.locking import locked_members
from exchange.services.matching.marks import mark_pair
from exchange.services.notifications import notify


@contextmanager
def holding(trade: Trade, actor: Member | None, *states: str) -> Iterator[None]:
    """Lock the trade's members and reread it. Refuses unless it is in one of `states` and the actor is a party."""
    with locked_members(Party.objects.filter(trade=trade).values_list("member", flat=True)) as members:
        if actor and actor.pk not in members:
            raise Refused(_("This is not your trade."))
        trade.refresh_from_db()
        if trade.state not in states:
            raise Refused(_("That can no longer be done. This trade is now: %s.") % trade.get_state_display().lower())
        yield


def record(
    trade: Trade, kind: Event.Kind, *, actor: Member | None, now: datetime, text: str = "", state: str | None = None
) -> None:
    """Write the event, move the trade to `state` if one is given, and tell everyone but the actor."""
    opened = kind in (Event.Kind.PROPOSED, Event.Kind.REPROPOSED)
    closed = trade.state == Trade.State.PROPOSED and state
    trade.state, trade.updated_at = state or trade.state, now
    trade.save()
    event = Event.objects.create(trade=trade, kind=kind, actor=actor, text=text, at=now)
    members = list(trade.members.all())
    if kind != Event.Kind.COUNTERED:  # the new proposal is the news
        notify([member for member in members if member != actor], event=event, now=now)
    if (opened or closed) and len(members) == 2:
        mark_pair(members[0].pk, members[1].pk, now=now)  # an open proposal is made up for with another offer
