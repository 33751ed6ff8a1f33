"""A copy of the market in this process's memory, kept in step with the database."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from django.db.models import Count, QuerySet, Sum
from django.db.models.expressions import RawSQL

from exchange.matching.holdings import Holdings
from exchange.matching.market import Market
from exchange.matching.overlap import Veto
from exchange.models import Entry, Item, ListKind, MatchingState, Member, Party, Refusal, Revision, SiteSettings, Trade
from exchange.models.lists import FREE, HAS_FREE
from exchange.models.members import available_q
from exchange.models.rings import ring_vetoes
from exchange.models.trades import RING_MARK
from exchange.services.database.bulk import read_rows
from exchange.services.matching.cached_sql import rows_by_ids

MAX_CATCH_UP = 2_000  # members; further behind than this, reading everything is quicker
MAX_EXTRA_OFFERS = 25
_MEMBERS_PER_READ = 5_000


class _Choices(NamedTuple):
    """The fields of a member that bear on matching."""

    pk: int
    country: str
    domestic_only: bool
    smallest_swap: int
    smallest_swap_abroad: int
    wants_rings: bool


@dataclass
class _Refusals:
    """One member's."""

    partners: dict[int, list[Veto]] = field(default_factory=dict)
    rings: dict[tuple[int, int], list[Veto]] = field(default_factory=dict)  # by whom they would get from and give to


class Mirror:
    market: Market
    site: SiteSettings

    def __init__(self) -> None:
        self._revision: int | None = None

    def catch_up(self, state: MatchingState) -> set[int] | None:
        """Read what was published up to `state`. Returns the members who changed, or None if anyone may have."""
        seen = self._revision
        if seen == state.revision:
            return set()
        changed = None
        if seen is not None and state.reload_revision <= seen < state.revision:
            changed = set(Revision.objects.filter(number__gt=seen).values_list("member", flat=True))
        if seen is None or changed is None or len(changed) > MAX_CATCH_UP:
            self.market = load_market()
            changed = None
        else:
            self._reread(changed)
            if state.values_revision > seen:
                _read_items(self.market)
                changed = None
        self.site = SiteSettings.load()
        self._revision = state.revision
        return changed

    def _reread(self, member_ids: set[int]) -> None:
        lists: dict[tuple[int, str], dict[int, int]] = defaultdict(dict)
        titles: dict[int, Counter[int]] = defaultdict(Counter)
        items = {}
        for member, kind, any_edition, item, free, value, title in _entries_of(member_ids):
            items[item] = item, value, title
            if any_edition:
                titles[member][title] += free
            else:
                lists[member, kind][item] = free
        refusing = _refusing_among(member_ids)
        refusals = _refusals(Refusal.objects.filter(member__in=member_ids)) if refusing else {}
        _set_items(self.market, list(items.values()))
        _set_choices(self.market, _choices_of(member_ids))
        proposals = _extra_offers(_open_proposals_of(member_ids))
        for member in member_ids:
            self.market.extra_offers[member] = proposals.get(member, 0)
            self.market.wishes.replace(member, lists[member, ListKind.WISH])
            self.market.spares.replace(member, lists[member, ListKind.SPARE])
            self.market.titles.replace_wishes(member, titles[member])
            _set_refusals(self.market, member, refusals.get(member, _Refusals()))


def load_market() -> Market:
    """Read the whole market. Whatever changes during the read has a mark, so it will be read again."""
    last_member = Member.objects.order_by("-pk").values_list("pk", flat=True).first() or 0
    away = np.array(Member.objects.exclude(available_q()).values_list("pk", flat=True), dtype=np.int32)
    wishes, spares = (_rows(kind, last_member) for kind in (ListKind.WISH, ListKind.SPARE))
    market = Market(*(Holdings(*rows[:, ~np.isin(rows[0], away)]) for rows in (wishes, spares)))
    # The highest id on a list may belong to an item that was deleted a moment ago.
    market.set_values({int(rows[1].max(initial=0)): 0 for rows in (wishes, spares)})
    _set_choices(market, read_rows(Member.objects.values_list(*_Choices._fields)))
    _read_items(market)
    _read_wishes_for_any_edition(market)
    for member, refusals in _refusals(Refusal.objects.all()).items():
        _set_refusals(market, member, refusals)
    market.extra_offers = _extra_offers(read_rows(_open_proposals()))
    return market


def _rows(kind: ListKind, last_member: int) -> np.ndarray[tuple[int, ...], np.dtype[np.int32]]:
    """Three rows: members, items and free quantities. Read in slices, so that few are ever Python objects at once."""
    parts = []
    for first in range(0, last_member + 1, _MEMBERS_PER_READ):
        members = (first, min(first + _MEMBERS_PER_READ - 1, last_member))
        entries = Entry.objects.filter(HAS_FREE, kind=kind, any_edition=False, member__id__range=members)
        rows = read_rows(entries.values_list("member", "item", FREE))
        parts.append(np.fromiter(chain.from_iterable(rows), dtype=np.int32))
    return np.concatenate(parts).reshape(-1, 3).T


def _read_items(market: Market) -> None:
    _set_items(market, read_rows(Item.objects.values_list("pk", "value", "title_key")))


def _set_items(market: Market, items: list[tuple[int, int | None, int]]) -> None:
    market.set_values({item: value or 0 for item, value, _ in items})
    if market.titles.assign({item: title for item, _, title in items}):
        _read_wishes_for_any_edition(market)  # those listed under an item that moved have moved with it


def _read_wishes_for_any_edition(market: Market) -> None:
    wishes = Entry.objects.filter(HAS_FREE, available_q("member__"), any_edition=True)
    known = wishes.filter(member__lt=market.size)  # a newer member has a mark, and will be read then
    market.titles.load_wishes(known.values_list("member", "item__title_key").annotate(copies=Sum(FREE)))


@rows_by_ids
def _entries_of(members: RawSQL) -> QuerySet[Any, Any]:
    entries = Entry.objects.filter(HAS_FREE, available_q("member__"), member__in=members)
    return entries.values_list("member", "kind", "any_edition", "item", FREE, "item__value", "item__title_key")


@rows_by_ids
def _choices_of(members: RawSQL) -> QuerySet[Any, Any]:
    return Member.objects.filter(pk__in=members).values_list(*_Choices._fields)


@rows_by_ids
def _refusing_among(members: RawSQL) -> QuerySet[Any, Any]:
    return Refusal.objects.filter(member__in=members).values_list("member").distinct()


@rows_by_ids
def _open_proposals_of(members: RawSQL) -> QuerySet[Any, Any]:
    return _open_proposals().filter(member__in=members)


def _set_choices(market: Market, members: list[Any]) -> None:
    rows = list(map(_Choices._make, members))
    market.set_places((row.pk, row.country, row.domestic_only) for row in rows)
    market.set_smallest_swaps((row.pk, row.smallest_swap, row.smallest_swap_abroad) for row in rows)
    market.set_wants_rings({row.pk: row.wants_rings for row in rows})


def _open_proposals() -> QuerySet[Any, Any]:
    direct = Party.objects.filter(trade__state=Trade.State.PROPOSED).exclude(trade__circle__contains=RING_MARK)
    return direct.values_list("member").annotate(count=Count("*"))


def _extra_offers(counts: list[tuple[int, int]]) -> dict[int, int]:
    return {member: min(count, MAX_EXTRA_OFFERS) for member, count in counts}


def _refusals(refusals: QuerySet[Refusal]) -> dict[int, _Refusals]:
    by_member: dict[int, _Refusals] = defaultdict(_Refusals)
    for refusal in refusals.defer("reason", "created_at").iterator():
        own = by_member[refusal.member_id]
        if refusal.third_id:
            own.rings.setdefault((refusal.partner_id, refusal.third_id), []).extend(ring_vetoes(refusal))
        else:
            own.partners.setdefault(refusal.partner_id, []).extend(refusal.vetoes)
    return by_member


def _set_refusals(market: Market, member: int, refusals: _Refusals) -> None:
    market.set_vetoes(member, refusals.partners)
    market.set_declined_rings(member, refusals.rings)
