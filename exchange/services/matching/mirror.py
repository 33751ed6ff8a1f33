"""A copy of the market in this process's memory, kept in step with the database."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from django.db.models import Count, Q, QuerySet
from django.db.models.expressions import RawSQL

from exchange.matching.list_index import Ints, ListIndex
from exchange.matching.market import Market
from exchange.matching.overlap import Veto
from exchange.matching.standards import ANYTHING, Standard
from exchange.models import Entry, Item, ListKind, MatchingState, Member, Party, Refusal, Revision, SiteSettings
from exchange.models.catalogue import counts_in_full
from exchange.models.lists import FREE, HAS_FREE, HAS_OWN_STANDARDS
from exchange.models.members import HAS_STANDARDS, available_q
from exchange.models.rings import ring_vetoes
from exchange.models.trades import RING_MARK, TradeState
from exchange.services.database.bulk import listed, read_rows
from exchange.services.matching.appraising import in_full_among
from exchange.services.matching.cached_sql import rows_by_ids
from exchange.services.matching.free_lists import ENTRY_COLUMNS, EntryRow, FreeLists

MAX_CATCH_UP = 2_000  # members; further behind than this, reading everything is quicker
MAX_EXTRA_OFFERS = 25
_MEMBERS_PER_READ = 5_000


class _MemberSettings(NamedTuple):
    """The fields of a member that bear on matching."""

    pk: int
    country: str
    domestic_only: bool
    smallest_swap: int
    smallest_swap_abroad: int
    wants_rings: bool
    worst_grade: int
    languages: int
    cheapest_item: int

    @property
    def standard(self) -> Standard:
        return Standard(self.worst_grade, self.languages, least=self.cheapest_item)


@dataclass
class _Refusals:
    """The refusals that one member has made."""

    partners: dict[int, list[Veto]] = field(default_factory=dict)
    rings: dict[tuple[int, int], list[Veto]] = field(default_factory=dict)  # by whom they would get from and give to


class Mirror:
    """Holds the market and the site's settings as they were at one revision. Both are unset until `catch_up`."""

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
        self.market.appraiser.shares = self.site.shares
        self._revision = state.revision
        return changed

    def _reread(self, member_ids: set[int]) -> None:
        settings = list(map(_MemberSettings._make, _settings_of(member_ids)))
        lists = defaultdict(FreeLists, {member.pk: FreeLists(member.standard) for member in settings})
        items = {}
        for row in map(EntryRow._make, _entries_of(member_ids)):
            items[row.item] = row.item, row.value, row.title
            lists[row.member].add(row)
        refusing = _refusing_among(member_ids)
        refusals = _refusals(Refusal.objects.filter(member__in=member_ids)) if refusing else {}
        _set_items(self.market, list(items.values()))
        self.market.appraiser.in_full |= in_full_among({item for each in lists.values() for item in each.worn})
        _set_member_settings(self.market, settings)
        proposals = _extra_offers(_open_proposals_of(member_ids))
        for member in member_ids:
            self.market.extra_offers[member] = proposals.get(member, 0)
            _set_lists(self.market, member, lists[member])
            _set_refusals(self.market, member, refusals.get(member, _Refusals()))


def load_market() -> Market:
    """Read the whole market. Whatever changes during the read has a mark, so it will be read again."""
    last_member = Member.objects.order_by("-pk").values_list("pk", flat=True).first() or 0
    away = np.array(Member.objects.exclude(available_q()).values_list("pk", flat=True), dtype=np.int32)
    wishes = _read_entries(ListKind.WISH, last_member, away)
    spares = _read_entries(ListKind.SPARE, last_member, away, "grade", "language_bits")
    market = Market(ListIndex(*wishes), ListIndex(*_summed(spares[:3])))
    *_, grades, languages = spares
    members, items, quantities, grades, languages = spares[:, (grades > 0) | (languages > 0)]
    market.wear.load(members, items, grades)
    market.standards.load_copies(members, items, grades, languages, quantities)
    market.appraiser.shares = SiteSettings.load().shares
    market.standards.by_item.load(_standards_of_exact_wishes())
    # The highest id on a list may belong to an item that was deleted a moment ago.
    market.set_values({int(item_ids.max(initial=0)): 0 for _members, item_ids, *_ in (wishes, spares)})
    _set_member_settings(market, _read_settings(Member.objects.all()))
    _read_items(market)
    _read_wishes_for_any_edition(market)
    for member, refusals in _refusals(Refusal.objects.all()).items():
        _set_refusals(market, member, refusals)
    market.extra_offers = _extra_offers(_open_proposals())
    return market


def _read_entries(kind: ListKind, last_member: int, away: Ints, *more: str) -> Ints:
    """Read one kind of list for the members who are not `away`, leaving out wishes for any edition.

    Returns an array with a line each for members, items, free quantities and the columns in `more`. It reads in slices,
    so that few entries are Python objects at once.
    """
    parts = []
    for first in range(0, last_member + 1, _MEMBERS_PER_READ):
        members = (first, min(first + _MEMBERS_PER_READ - 1, last_member))
        entries = Entry.objects.filter(HAS_FREE, kind=kind, any_edition=False, member__id__range=members)
        rows = read_rows(entries.values_list("member", "item", FREE, *more))
        parts.append(np.fromiter(chain.from_iterable(rows), dtype=np.int32))
    columns = np.concatenate(parts).reshape(-1, 3 + len(more)).T
    present: Ints = columns[:, ~np.isin(columns[0], away)]
    return present


def _summed(rows: Ints) -> Ints:
    """Add up the quantities of entries that have the same member and item."""
    members, items, quantities = rows
    _, firsts, groups = np.unique(members.astype(np.int64) << 32 | items, return_index=True, return_inverse=True)
    return np.stack([members[firsts], items[firsts], np.bincount(groups, quantities).astype(np.int32)])


def _standards_of_exact_wishes() -> Iterator[tuple[int, int, Standard]]:
    defaults = _member_standards()
    stated = HAS_OWN_STANDARDS | Q(member__in=listed(defaults))
    wishes = Entry.objects.filter(HAS_FREE, stated, kind=ListKind.WISH, any_edition=False)
    for member, item, *own in wishes.values_list("member", "item", "worst_grade", "languages", "up_to"):
        yield member, item, defaults.get(member, ANYTHING).for_wish(*own)


def _member_standards() -> dict[int, Standard]:
    """The standard in each member's settings, for the members who have one."""
    return {row.pk: row.standard for row in _read_settings(Member.objects.filter(HAS_STANDARDS))}


def _read_settings(members: QuerySet[Member]) -> list[_MemberSettings]:
    return list(map(_MemberSettings._make, members.values_list(*_MemberSettings._fields)))


def _set_lists(market: Market, member: int, lists: FreeLists) -> None:
    market.wishes.replace(member, lists.wishes)
    market.spares.replace(member, lists.spares)
    market.titles.replace_wishes(member, lists.title_wishes)
    market.wear.replace(member, lists.worn)
    standards = market.standards
    standards.copies.replace(member, {item: tuple(sorted(known)) for item, known in lists.known_copies.items()})
    standards.by_item.replace(member, lists.item_standards)
    standards.by_title.replace(member, {market.titles.number(key): each for key, each in lists.title_standards.items()})


def _read_items(market: Market) -> None:
    _set_items(market, list(Item.objects.values_list("pk", "value", "title_key")))
    # With no worn copies it does not matter. `_reread` asks about the item of each one that is listed later.
    in_full = Item.objects.filter(counts_in_full()).values_list("pk", flat=True)
    market.appraiser.in_full = set(in_full if market.wear.any_worn else ())


def _set_items(market: Market, items: list[tuple[int, int | None, int]]) -> None:
    market.set_values({item: value or 0 for item, value, _ in items})
    if market.titles.assign({item: title for item, _, title in items}):
        _read_wishes_for_any_edition(market)  # those listed under an item that moved have moved with it


def _read_wishes_for_any_edition(market: Market) -> None:
    wishes = Entry.objects.filter(HAS_FREE, available_q("member__"), any_edition=True)
    known = wishes.filter(member__lt=market.size)  # a newer member has a mark, and will be read then
    defaults = _member_standards()
    quantities: Counter[tuple[int, int]] = Counter()
    standards = {}
    rows = known.values_list("member", "item__title_key", FREE, "worst_grade", "languages", "up_to").order_by("-item")
    for member, title, free, *own in read_rows(rows):
        quantities[member, title] += free
        # Of two wishes for a title, the one with the lower item id comes last and sets the standard, as in `FreeLists`.
        standards[member, market.titles.number(title)] = defaults.get(member, ANYTHING).for_wish(*own)
    market.titles.load_wishes((member, title, free) for (member, title), free in quantities.items())
    market.standards.by_title.load((member, title, standard) for (member, title), standard in standards.items())


@rows_by_ids
def _entries_of(members: RawSQL) -> QuerySet[Any, Any]:
    entries = Entry.objects.filter(HAS_FREE, available_q("member__"), member__in=members)
    return entries.values_list(*ENTRY_COLUMNS)


@rows_by_ids
def _settings_of(members: RawSQL) -> QuerySet[Any, Any]:
    return Member.objects.filter(pk__in=members).values_list(*_MemberSettings._fields)


@rows_by_ids
def _refusing_among(members: RawSQL) -> QuerySet[Any, Any]:
    return Refusal.objects.filter(member__in=members).values_list("member").distinct()


@rows_by_ids
def _open_proposals_of(members: RawSQL) -> QuerySet[Any, Any]:
    return _open_proposals().filter(member__in=members)


def _set_member_settings(market: Market, rows: list[_MemberSettings]) -> None:
    market.set_countries((row.pk, row.country, row.domestic_only) for row in rows)
    market.set_smallest_swaps((row.pk, row.smallest_swap, row.smallest_swap_abroad) for row in rows)
    market.set_wants_rings({row.pk: row.wants_rings for row in rows})


def _open_proposals() -> QuerySet[Any, Any]:
    direct = Party.objects.filter(trade__state=TradeState.PROPOSED).exclude(trade__circle__contains=RING_MARK)
    return direct.values_list("member").annotate(count=Count("*"))


def _extra_offers(counts: Iterable[tuple[int, int]]) -> dict[int, int]:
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
