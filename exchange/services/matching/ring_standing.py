"""Whether stored rings can still be met, read straight from the database."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from django.db.models import Q

from exchange.matching.deals import Bundle, Lot
from exchange.matching.overlap import BLOCK, Veto, was_declined
from exchange.models import Entry, ListKind, Member, Refusal, RingOffer, SiteSettings
from exchange.models.lists import FREE, HAS_FREE
from exchange.models.rings import ring_vetoes
from exchange.models.trades import ring_circle
from exchange.services.database.bulk import listed, read_rows
from exchange.services.matching.cached_sql import read_entries


def still_standing(rings: Sequence[RingOffer], site: SiteSettings | None = None) -> list[RingOffer]:
    """The rings that can be met today, in a fixed number of queries. Their members must be loaded."""
    if not rings:
        return []
    site = site or SiteSettings.load()
    if not site.rings:
        return []
    today = _Today(rings)
    fair = [ring for ring in rings if site.rules.eligible(min(ring.deal.values), max(ring.deal.values))]
    return list(filter(today.allows, fair))


class _Today:
    """As much of the members' lists and refusals as bears on these rings."""

    def __init__(self, rings: Sequence[RingOffer]) -> None:
        self._values: dict[int, int] = {}
        self._titles: dict[int, int] = {}
        self._free: dict[tuple[int, str], Counter[int]] = defaultdict(Counter)  # by member and list, then by item
        self._any_edition: dict[int, Counter[int]] = defaultdict(Counter)  # by member, then by title
        self._vetoes: dict[frozenset[int], list[Veto]] = defaultdict(list)
        self._declined: dict[str, list[Veto]] = defaultdict(list)  # by circle
        members = {member for ring in rings for member in (ring.member_id, ring.gets_from_id, ring.gives_to_id)}
        self._read_lists(members, {pair for ring in rings for pair in _sent(ring)})
        self._read_refusals(members)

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
        copies = Counter(dict(bundle))
        return (
            giver.wants_rings
            and giver.can_swap_with(receiver)
            and value >= giver.smallest_swap_with(receiver)
            and BLOCK not in vetoes
            and not any(item in copies for item, _ in vetoes)
            and copies <= self._free[giver.pk, ListKind.SPARE]
            and value == sum(self._values[item] * quantity for item, quantity in bundle)
            and self._wished_for(receiver, copies)
        )

    def _wished_for(self, receiver: Member, copies: Counter[int]) -> bool:
        titles: Counter[int] = Counter()
        for item, quantity in (copies - self._free[receiver.pk, ListKind.WISH]).items():
            titles[self._titles[item]] += quantity
        return titles <= self._any_edition[receiver.pk]

    def _was_declined(self, ring: RingOffer) -> bool:
        vetoes = self._declined[ring_circle(ring.gets_from_id, ring.member_id, ring.gives_to_id)]
        stock: list[Lot] = [(item, value, 0) for item, value in self._values.items()]
        return bool(vetoes) and was_declined(ring.bundles, stock, vetoes)

    def _read_lists(self, members: set[int], sent: set[tuple[int, int]]) -> None:
        columns = "member", "kind", "any_edition", "item", FREE, "item__value", "item__title_key"
        entries = Entry.objects.filter(HAS_FREE).values_list(*columns)
        relevant = Q(item__in=listed({item for _giver, item in sent})) | Q(any_edition=True)
        wishes = entries.filter(relevant, member__in=listed(members), kind=ListKind.WISH)
        rows = read_rows(wishes) + read_entries(entries.filter(kind=ListKind.SPARE), sent)
        for member, kind, any_edition, item, free, value, title in rows:
            if any_edition:
                self._any_edition[member][title] += free
            elif value:
                self._free[member, kind][item] = free
                self._values[item], self._titles[item] = value, title

    def _read_refusals(self, members: set[int]) -> None:
        for refusal in Refusal.objects.filter(member__in=members, partner__in=members):
            if refusal.third_id:
                circle = ring_circle(refusal.partner_id, refusal.member_id, refusal.third_id)
                self._declined[circle] += ring_vetoes(refusal)
            else:
                self._vetoes[frozenset([refusal.member_id, refusal.partner_id])] += refusal.vetoes


def _sent(ring: RingOffer) -> list[tuple[int, int]]:
    """(giver, item) for each line of the three parcels."""
    givers = ring.gets_from_id, ring.member_id, ring.gives_to_id
    return [(giver, item) for giver, bundle in zip(givers, ring.bundles, strict=True) for item, _quantity in bundle]
