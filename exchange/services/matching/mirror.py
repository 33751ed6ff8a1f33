"""A copy of the market in this process's memory, kept in step with the database."""

from collections import defaultdict
from itertools import chain

import numpy as np
from django.db import connection
from django.db.models import QuerySet

from exchange.matching.holdings import Holdings
from exchange.matching.market import Market
from exchange.matching.overlap import Veto
from exchange.models import Entry, Item, ListKind, MatchingState, Member, Refusal, Revision
from exchange.models.lists import FREE, HAS_FREE
from exchange.models.members import available_q

MAX_CATCH_UP = 2_000  # members; further behind than this, reading everything is quicker
_MEMBERS_PER_READ = 5_000


class Mirror:
    market: Market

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
            self.market, changed = load_market(), None
        else:
            self._reread(changed)
            if state.values_revision > seen:
                self.market.set_values(_values())
                changed = None
        self._revision = state.revision
        return changed

    def _reread(self, member_ids: set[int]) -> None:
        lists: dict[tuple[int, str], dict[int, int]] = defaultdict(dict)
        values = {}
        entries = Entry.objects.filter(HAS_FREE, available_q("member__"), member__in=member_ids)
        for member, kind, item, free, value in entries.values_list("member", "kind", "item", FREE, "item__value"):
            lists[member, kind][item] = free
            values[item] = value or 0
        vetoes = _vetoes(Refusal.objects.filter(member__in=member_ids))
        self.market.set_values(values)
        self.market.set_places(_places(Member.objects.filter(pk__in=member_ids)))
        for member in member_ids:
            self.market.wishes.replace(member, lists[member, ListKind.WISH])
            self.market.spares.replace(member, lists[member, ListKind.SPARE])
            self.market.set_vetoes(member, vetoes.get(member, {}))


def load_market() -> Market:
    """Read the whole market. Whatever changes during the read has a mark, so it will be read again."""
    last_member = Member.objects.order_by("-pk").values_list("pk", flat=True).first() or 0
    away = np.array(Member.objects.exclude(available_q()).values_list("pk", flat=True), dtype=np.int32)
    wishes, spares = (_rows(kind, last_member) for kind in (ListKind.WISH, ListKind.SPARE))
    market = Market(*(Holdings(*rows[:, ~np.isin(rows[0], away)]) for rows in (wishes, spares)))
    # The highest id on a list may belong to an item that was deleted a moment ago.
    market.set_values({int(rows[1].max(initial=0)): 0 for rows in (wishes, spares)} | _values())
    market.set_places(_places(Member.objects.all()))
    for member, by_partner in _vetoes(Refusal.objects.all()).items():
        market.set_vetoes(member, by_partner)
    return market


def _rows(kind: ListKind, last_member: int) -> np.ndarray[tuple[int, ...], np.dtype[np.int32]]:
    """Three rows: members, items and free quantities. Read in slices, so that few are ever Python objects at once."""
    parts = []
    for first in range(0, last_member + 1, _MEMBERS_PER_READ):
        members = (first, min(first + _MEMBERS_PER_READ - 1, last_member))
        query = Entry.objects.filter(HAS_FREE, kind=kind, member__id__range=members).values_list("member", "item", FREE)
        with connection.cursor() as cursor:
            cursor.execute(*query.query.sql_with_params())
            parts.append(np.fromiter(chain.from_iterable(cursor.fetchall()), dtype=np.int32))
    return np.concatenate(parts).reshape(-1, 3).T


def _values() -> dict[int, int]:
    return {item: value or 0 for item, value in Item.objects.values_list("pk", "value")}


def _places(members: QuerySet[Member]) -> list[tuple[int, str, bool]]:
    return list(members.values_list("pk", "country", "domestic_only"))


def _vetoes(refusals: QuerySet[Refusal]) -> dict[int, dict[int, list[Veto]]]:
    vetoes: dict[int, dict[int, list[Veto]]] = {}
    for member, partner, item, deal in refusals.values_list("member", "partner", "item", "deal"):
        vetoes.setdefault(member, {}).setdefault(partner, []).append((item, deal))
    return vetoes
