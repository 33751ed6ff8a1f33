"""The promises about rings, checked from raw rows with exhaustive search. None of the site's own matching is used."""

from collections import Counter, defaultdict
from fractions import Fraction
from itertools import permutations

from django.utils import timezone

from exchange.models import Member, Refusal, RingOffer
from exchange.services.matching.rings import search_rings, standing_rings
from tests.matching.exhaustive import exhaustive_ring
from tests.services.promises import Oracle, copies, items_in, without_shared_items, worth_among

NINE_TENTHS = Fraction(9, 10)


def assert_rings_right():
    """Search afresh for everyone, and check every stored ring against every possible one."""
    search_rings(Member.objects.all(), now=timezone.now())
    assert_stored_rings_right(Member.objects.all())


def assert_stored_rings_right(members):
    """Check these members' rings as they are."""
    oracle, stored = RingOracle(), list(RingOffer.objects.order_by("rank"))
    for member in members:
        rings = [ring for ring in stored if ring.member_id == member.pk]
        oracle.check_rings(member.pk, rings)
        assert not rings or standing_rings(member, oracle.site) == rings


def hops(member, gets_from, gives_to):
    """(giver, receiver) for what the member gets, what they give, and the third parcel."""
    return (gets_from, member), (member, gives_to), (gives_to, gets_from)


class RingOracle(Oracle):
    def __init__(self):
        super().__init__(declined=())
        switched_on = self.site.rings
        self.willing = [pk for pk, member in self.members.items() if switched_on and member.wants_rings]
        self.links = {pair: supply for pair in permutations(self.willing, 2) if (supply := self.supply(*pair))}
        self.declined_rings = defaultdict(list)
        for refusal in Refusal.objects.exclude(third=None):
            route = frozenset(hops(refusal.member_id, refusal.partner_id, refusal.third_id))
            self.declined_rings[route].append(refusal.lots)
        self.seen = {}

    def check_rings(self, member, rings):
        shown = {hops(member, ring.gets_from_id, ring.gives_to_id): ring for ring in rings}
        routes = [hops(member, *others) for others in permutations(self.willing, 2)]
        possible = {route: best for route in routes if (best := self.best(route))}
        assert len(shown) == len(rings)
        for route, ring in shown.items():
            self.check_ring(ring, route, possible[route])
        # Several rings can be within ε of the best. If one is much like a declined one, there may be no offer.
        due = [best[0] for route, best in possible.items() if route in shown or not self.may_be_declined(route, best)]
        true_top = sorted(due, reverse=True)[:3]
        assert [ring.rank for ring in rings] == list(range(1, len(true_top) + 1))
        assert rings == sorted(rings, key=lambda ring: -ring.gets_value)
        for ring, gain in zip(rings, true_top, strict=True):
            assert ring.gets_value >= self.share * gain

    def check_ring(self, ring, route, best):
        parcels = [copies(bundle) for bundle in (ring.gets, ring.gives, ring.third)]
        values = [sum(self.prices(parcel)) for parcel in parcels]
        assert values == [ring.gets_value, ring.gives_value, ring.third_value]
        assert min(values) >= self.beta * max(values)
        for hop, parcel, stock, value, most in zip(route, parcels, self.stock(route), values, best, strict=True):
            assert parcel <= stock
            assert value >= self.share * most
            assert value >= self.smallest(*hop)
        for lots in self.declined_rings[frozenset(route)]:
            assert not self.much_like(sum(parcels, Counter()), lots)
        by_hop = dict(zip(route, parcels, strict=True))
        assert self.seen.setdefault(frozenset(route), by_hop) == by_hop

    def stock(self, route):
        return without_shared_items([self.links.get(hop, Counter()) for hop in route])

    def best(self, route):
        if not all(hop in self.links for hop in route):
            return None
        best = exhaustive_ring(map(self.prices, self.stock(route)), self.beta)
        if best and all(value >= self.smallest(*hop) for hop, value in zip(route, best, strict=True)):
            return best
        return None

    def may_be_declined(self, route, best):
        stock = sum(self.stock(route), Counter())
        shared = (worth_among(stock, items_in(copies(lots))) for lots in self.declined_rings[frozenset(route)])
        return any(worth >= NINE_TENTHS * self.share * sum(best) for worth in shared)

    def much_like(self, offered, lots):
        both_ways = (offered, copies(lots)), (copies(lots), offered)
        return all(worth_among(one, items_in(other)) >= NINE_TENTHS * sum(self.prices(one)) for one, other in both_ways)
