"""Saying no: to a deal, to an item with one partner, or to the partner."""

from datetime import datetime

from django.utils.translation import gettext as _

from exchange.models import Item, Member, Refusal
from exchange.services.errors import Refused
from exchange.services.locking import locked_members
from exchange.services.matching.marks import mark_pair
from exchange.services.trades.stock import lapse_unmeetable


def refuse(*, member: Member, partner: Member, item: Item | None = None, deal: str = "", now: datetime) -> None:
    """Rule out one item, or the deal with this fingerprint, or with neither given, block the partner."""
    if member == partner:
        raise Refused(_("You cannot swap with yourself in any case."))
    with locked_members([member.pk, partner.pk]):
        Refusal.objects.get_or_create(
            member=member, partner=partner, item=item, deal=deal, defaults={"created_at": now}
        )
        mark_pair(member.pk, partner.pk, now=now)
        lapse_unmeetable([member.pk], now=now)


def undo_refusal(*, refusal: Refusal, now: datetime) -> None:
    with locked_members([refusal.member_id]):
        refusal.delete()
        mark_pair(refusal.member_id, refusal.partner_id, now=now)
