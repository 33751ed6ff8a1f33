"""Terms that members make themselves: telling them from the search's, limiting asks, and what goes on a record."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from django.utils.translation import gettext as _

from exchange.matching.rules import Rules
from exchange.models import Event, Member, SiteSettings, Trade
from exchange.models.trades import TradeState, circle_of
from exchange.services.errors import NotAllowed, Refused
from exchange.services.trades.terms import Parcel, goes_both_ways
from exchange.services.trades.wishes import allot

ASKS_A_DAY = 20
ASKS_A_DAY_OF_ONE_MEMBER = 5


def is_uneven(parcels: Sequence[Parcel], rules: Rules) -> bool:
    """Whether the parcels are outside β, as a gift is, or hold a copy with no value. Both members must confirm that."""
    values = [parcel.value for parcel in parcels]
    return not rules.eligible(min(values), max(values)) or any(parcel.unvalued for parcel in parcels)


def is_hand_made(parcels: Sequence[Parcel], rules: Rules) -> bool:
    """Whether the search could not have offered these two parcels."""
    return (
        is_uneven(parcels, rules)
        or goes_both_ways(parcels)
        or any(parcel.value < parcel.giver.smallest_swap_with(parcel.receiver) for parcel in parcels)
        or any(line.unwished for parcel in parcels for line in allot(parcel).parcel.lines)
    )


def may_ask(partner: Member, previous: Trade | None) -> bool:
    """Whether the partner takes hand-made terms, in place of the `previous` proposal if there is one."""
    return partner.takes_asks or bool(previous and previous.by_hand)


def check_ask(member: Member, partner: Member, previous: Trade | None, *, now: datetime) -> None:
    """Refuse hand-made terms that the partner does not take, or that are too many for one day. Counters are free."""
    if not may_ask(partner, previous):
        raise NotAllowed(_("%s takes only fair swaps of things that you both wish for.") % partner)
    if previous:
        return
    sent = Event.objects.filter(actor=member, kind__in=Event.OPENINGS, at__gt=now - timedelta(days=1))
    circles = list(sent.filter(trade__by_hand=True, trade__replaces=None).values_list("trade__circle", flat=True))
    if len(circles) >= ASKS_A_DAY:
        raise Refused(_("You can send %d asks a day. Please try again tomorrow.") % ASKS_A_DAY)
    if circles.count(circle_of(member.pk, partner.pk)) >= ASKS_A_DAY_OF_ONE_MEMBER:
        raise Refused(_("You can ask one member %d times a day. Please try again tomorrow.") % ASKS_A_DAY_OF_ONE_MEMBER)


def goes_on_record(trade: Trade, parcels: Sequence[Parcel]) -> bool:
    """Whether a trade that is being agreed will count on its members' records.

    Two friends can make any number of trades by hand, and anyone will take a gift. So only two members' first fair
    hand-made swap counts.
    """
    if not trade.by_hand:
        return True
    earlier = Trade.objects.filter(circle=trade.circle, by_hand=True, on_record=True, agreed_at__isnull=False)
    return not (is_uneven(parcels, SiteSettings.load().rules) or earlier.exclude(state=TradeState.CANCELLED).exists())
