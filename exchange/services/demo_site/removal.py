"""Takes the demo out of a site that real members have joined, without taking anything of theirs."""

from datetime import datetime
from typing import NamedTuple

from django.db.models import Q

from exchange.models import Entry, Handover, Item, Line, Member, MetWish, PackingLine, SiteSettings, SwapDay, Trade
from exchange.models.swap_days import DayState
from exchange.models.trades import Fate
from exchange.services.accounts import members
from exchange.services.database.locks import locked_members
from exchange.services.demo_site.community import SWAP_DAY
from exchange.services.demo_site.sign_ins import close_admin, demo_members
from exchange.services.errors import Refused
from exchange.services.items.titles import regroup
from exchange.services.operations.site_settings import reload_market
from exchange.services.swap_days import attending, organising
from exchange.services.trades import rulings
from exchange.services.trades.lapsing import lapse_outdated


class Removal(NamedTuple):
    members: int
    items: int
    kept_items: list[Item]  # which real members list or have traded


def has_real_members() -> bool:
    return Member.objects.filter(deleted_at=None).exclude(pk__in=demo_members()).exists()


def check_removable() -> None:
    if not SiteSettings.load().is_demo:
        raise Refused("This site holds no demo data.")


def remove_demo(*, now: datetime) -> Removal:
    """Remove the demo. Real members keep their lists and history, with demo partners as former members."""
    with locked_members(Member.objects.values_list("pk", flat=True)):
        check_removable()
        close_admin()
        demo_ids = list(demo_members().values_list("pk", flat=True))
        _end_swap_days(demo_ids, now)
        theirs = Trade.objects.filter(pk__in=Trade.objects.filter(members__in=demo_ids).values("pk"))
        for trade in theirs.filter(state__in=Trade.RESERVING):
            fates = dict.fromkeys(trade.legs.values_list("giver", flat=True), Fate.KEPT)
            rulings.resolve(trade=trade, admin=None, fates=fates, note="The demo members were removed.", now=now)
        theirs.exclude(members__in=Member.objects.exclude(pk__in=demo_ids)).delete()
        remembered = Member.objects.filter(
            Q(parties__isnull=False) | Q(attendances__packing_lines__isnull=False), pk__in=demo_ids
        )
        for member in remembered.distinct():
            members.delete_member(member=member, now=now)
        reload_market(now=now)  # its lock keeps workers from storing offers for the rows deleted below
        Member.objects.filter(pk__in=demo_ids).exclude(pk__in=remembered.values("pk")).delete()

        items = Item.objects.filter(code__regex=r"^demo-[0-9]+$")
        unused = items.exclude(pk__in=Entry.objects.values("item")).exclude(pk__in=Line.objects.values("item"))
        unused = unused.exclude(pk__in=MetWish.objects.values("wished_item"))
        unused = unused.exclude(pk__in=PackingLine.objects.values("item"))
        unused = unused.exclude(pk__in=Handover.objects.exclude(wished_item=None).values("wished_item"))
        names = list(unused.values_list("name_key", flat=True))
        unused.delete()
        lapse_outdated(regroup(names, now=now), now=now)
        SiteSettings.objects.update(is_demo=False)
        return Removal(members=len(demo_ids), items=len(names), kept_items=list(items.order_by("pk")))


def _end_swap_days(demo_ids: list[int], now: datetime) -> None:
    """End the demo's swap days. A real one only loses its demo members, unless it is handing over."""
    for day in SwapDay.objects.filter(Q(attendances__member__in=demo_ids) | Q(name=SWAP_DAY)).distinct():
        if day.state == DayState.HANDOVER or (day.name == SWAP_DAY and day.state in SwapDay.LIVE):
            organising.cancel(day=day, now=now)
        if day.name == SWAP_DAY and not day.attendances.exclude(member__in=demo_ids).exists():
            day.delete()
    for member in Member.objects.filter(pk__in=demo_ids):
        attending.leave_swap_days(member=member, now=now)
