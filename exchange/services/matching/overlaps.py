"""Overlaps read straight from the database, for pages about a few members at a time."""

from collections import defaultdict
from collections.abc import Iterable

from django.db.models import Q, QuerySet

from exchange.matching.deals import Lot
from exchange.matching.overlap import Overlap, Veto
from exchange.models import Entry, ListKind, Member, Refusal
from exchange.models.lists import FREE, HAS_FREE
from exchange.models.members import available_q


def matchable(member: Member, kind: ListKind) -> QuerySet[Entry]:
    """The entries on one list that are priced and not wholly reserved."""
    return Entry.objects.filter(HAS_FREE, member=member, kind=kind, item__value__isnull=False)


def answering(member: Member, kind: ListKind) -> QuerySet[Entry]:
    """Other members' spares of what the member wishes for or, given SPARE, their wishes for the member's spares."""
    opposite = ListKind.SPARE if kind == ListKind.WISH else ListKind.WISH
    items = matchable(member, kind).values("item")
    return Entry.objects.filter(HAS_FREE, kind=opposite, item__in=items).exclude(member=member)


def within_reach(member: Member, prefix: str = "") -> Q:
    """Selects the members that `member.can_swap_with`."""
    reach = Q(**{f"{prefix}country": member.country})
    if not member.domestic_only:
        reach |= Q(**{f"{prefix}domestic_only": False})
    return available_q(prefix) & reach


def between(member_id: int, partner_ids: Iterable[int]) -> QuerySet[Refusal]:
    """The refusals, in either direction, between a member and these partners."""
    ids = list(partner_ids)
    return Refusal.objects.filter(Q(member=member_id, partner__in=ids) | Q(member__in=ids, partner=member_id))


def overlaps(member: Member, partners: Iterable[Member]) -> dict[Member, Overlap]:
    partners = list(partners)
    ids = [partner.pk for partner in partners if member.can_swap_with(partner)]
    gets, gives = _lots(member, ListKind.WISH, ids), _lots(member, ListKind.SPARE, ids)
    vetoes: dict[int, list[Veto]] = defaultdict(list)
    for refuser, refused, item, deal in between(member.pk, ids).values_list("member", "partner", "item", "deal"):
        vetoes[refused if refuser == member.pk else refuser].append((item, deal))
    return {p: Overlap.allowed(sorted(gets[p.pk]), sorted(gives[p.pk]), vetoes[p.pk]) for p in partners}


def overlap_with(member: Member, partner: Member) -> Overlap:
    return overlaps(member, [partner])[partner]


def _lots(member: Member, kind: ListKind, partner_ids: list[int]) -> dict[int, list[Lot]]:
    mine = {
        item: (value, free) for item, value, free in matchable(member, kind).values_list("item", "item__value", FREE)
    }
    lots: dict[int, list[Lot]] = defaultdict(list)
    for partner, item, free in (
        answering(member, kind).filter(member__in=partner_ids).values_list("member", "item", FREE)
    ):
        value, my_free = mine.get(item, (None, 0))
        if value:
            lots[partner].append((item, value, min(free, my_free)))
    return lots
