"""Checks whether stored rings can still be met, against today's lists in the database."""

from collections import defaultdict
from collections.abc import Sequence

from django.db.models import Q

from exchange.matching.deals import Bundle
from exchange.matching.overlap import BLOCK, Veto, was_declined
from exchange.models import Entry, ListKind, Member, Refusal, RingOffer, SiteSettings
from exchange.models.lists import HAS_FREE
from exchange.models.rings import ring_vetoes
from exchange.models.trades import ring_circle
from exchange.services.database.bulk import listed
from exchange.services.matching.appraising import appraiser_for
from exchange.services.matching.cached_sql import read_entries
from exchange.services.matching.free_lists import ENTRY_COLUMNS, EntryRow, FreeLists


def still_standing(rings: Sequence[RingOffer], site: SiteSettings | None = None) -> list[RingOffer]:
    """The rings that can be met today, in a fixed number of queries. Their members must be loaded."""
    if not rings:
        return []
    site = site or SiteSettings.load()
    if not site.rings:
        return []
    current = _CurrentLists(rings, site)
    fair = [ring for ring in rings if site.rules.eligible(min(ring.deal.values), max(ring.deal.values))]
    return list(filter(current.allows, fair))


class _CurrentLists:
    """As much of the members' present lists and refusals as bears on some rings."""

    def __init__(self, rings: Sequence[RingOffer], site: SiteSettings) -> None:
        members = {each.pk: each for ring in rings for each in (ring.member, ring.gets_from, ring.gives_to)}
        self._lists = {pk: FreeLists(member.standard) for pk, member in members.items()}
        self._vetoes: dict[frozenset[int], list[Veto]] = defaultdict(list)
        self._declined: dict[str, list[Veto]] = defaultdict(list)  # by circle
        self._read_lists({pair for ring in rings for pair in _items_sent(ring)})
        self._read_refusals(set(members))
        self._appraiser = appraiser_for({item for each in self._lists.values() for item in each.worn}, site.shares)

    def allows(self, ring: RingOffer) -> bool:
        deal = ring.deal
        return (
            self._can_send(ring.gets_from, ring.member, deal.gets, deal.gets_value)
            and self._can_send(ring.member, ring.gives_to, deal.gives, deal.gives_value)
            and self._can_send(ring.gives_to, ring.gets_from, deal.third, deal.third_value)
            and not self._was_declined(ring)
        )

    def _can_send(self, giver: Member, receiver: Member, bundle: Bundle, value: int) -> bool:
        vetoes = self._vetoes[frozenset([giver.pk, receiver.pk])]
        spares = self._lists[giver.pk]
        wishes = self._lists[receiver.pk]
        return (
            giver.wants_rings
            and giver.can_swap_with(receiver)
            and value >= giver.smallest_swap_with(receiver)
            and BLOCK not in vetoes
            and not any((item, "") in vetoes for item, _worth, _quantity in bundle)
            and spares.supply_to(wishes, self._appraiser).holds(bundle)
        )

    def _was_declined(self, ring: RingOffer) -> bool:
        vetoes = self._declined[ring_circle(ring.gets_from_id, ring.member_id, ring.gives_to_id)]
        return bool(vetoes) and was_declined(ring.bundles, vetoes)

    def _read_lists(self, sent: set[tuple[int, int]]) -> None:
        entries = Entry.objects.filter(HAS_FREE).values_list(*ENTRY_COLUMNS)
        relevant = Q(item__in=listed({item for _giver, item in sent})) | Q(any_edition=True)
        wishes = entries.filter(relevant, member__in=self._lists, kind=ListKind.WISH)
        spares = list(map(EntryRow._make, read_entries(entries.filter(kind=ListKind.SPARE), sent)))
        titles = {spare.title for spare in spares}
        for row in spares + [wish for wish in map(EntryRow._make, wishes) if wish.title in titles]:
            self._lists[row.member].add(row)

    def _read_refusals(self, members: set[int]) -> None:
        for refusal in Refusal.objects.filter(member__in=members, partner__in=members):
            if refusal.third_id:
                circle = ring_circle(refusal.partner_id, refusal.member_id, refusal.third_id)
                self._declined[circle] += ring_vetoes(refusal)
            else:
                self._vetoes[frozenset([refusal.member_id, refusal.partner_id])] += refusal.vetoes


def _items_sent(ring: RingOffer) -> list[tuple[int, int]]:
    """(giver, item) for each line of the three parcels."""
    givers = ring.gets_from_id, ring.member_id, ring.gives_to_id
    return [(giver, item) for giver, bundle in zip(givers, ring.bundles, strict=True) for item, *_ in bundle]
