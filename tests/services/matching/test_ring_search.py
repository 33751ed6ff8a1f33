"""Which rings members are offered, and which of those stand."""

from random import Random

import pytest
from django.utils import timezone

from exchange.matching.deals import fingerprint_of
from exchange.models import Member, Refusal, RingMark, RingOffer, SiteSettings
from exchange.services.accounts.members import update_member
from exchange.services.matching.marks import mark_pair
from exchange.services.matching.rings import search_rings, standing_rings
from exchange.services.matching.verify_rings import ring_faults
from exchange.services.trades.refusals import refuse, undo_refusal
from tests.helpers import make_item, make_member, put
from tests.services.circles import settle
from tests.services.market import VALUES, configure, random_market, reprice
from tests.services.ring_promises import assert_rings_right, assert_stored_rings_right


def change(member, **changes):
    update_member(member=member, changes=changes, now=timezone.now())


def decline(ring):
    now = timezone.now()
    for other in (ring.gets_from_id, ring.gives_to_id):
        mark_pair(ring.member_id, other, now=now)
    return Refusal.objects.create(
        member=ring.member,
        partner=ring.gets_from,
        third=ring.gives_to,
        deal=fingerprint_of(ring.bundles),
        lots=sorted(lot for bundle in ring.bundles for lot in bundle),
        created_at=now,
    )


def holders():
    return sorted(RingOffer.objects.values_list("member__username", flat=True))


def test_each_of_the_three_sees_the_ring_from_their_own_place(circle):
    [ann], [bob] = standing_rings(circle.ann), standing_rings(circle.bob)
    azul, brass, catan = (((item.pk, item.value, 1),) for item in (circle.azul, circle.brass, circle.catan))
    assert (ann.gets_from, ann.gives_to, ann.bundles) == (circle.cy, circle.bob, (catan, azul, brass))
    assert (bob.gets_from, bob.gives_to, bob.bundles) == (circle.ann, circle.cy, (azul, brass, catan))
    assert (ann.gets_value, ann.gives_value, ann.third_value, ann.shortfall) == (4200, 4000, 4500, 0)


OBSTACLES = {
    "spare gone": lambda c: put(c.bob, "spare", c.brass, 0),
    "wish gone": lambda c: put(c.cy, "wish", c.brass, 0),
    "block": lambda c: refuse(member=c.cy, partner=c.bob, now=timezone.now()),
    "refused item": lambda c: refuse(member=c.bob, partner=c.cy, item=c.brass, now=timezone.now()),
    "country": lambda c: change(c.bob, country="NZ", domestic_only=True),
    "smallest swap": lambda c: change(c.bob, smallest_swap=4001),
    "smallest swap abroad": lambda c: change(c.cy, country="NZ", smallest_swap_abroad=4201),
    "pause": lambda c: change(c.bob, paused=True),
    "opt-out": lambda c: change(c.bob, wants_rings=False),
    "dearer": lambda c: reprice(c.brass, 5001),
    "unpriced": lambda c: reprice(c.brass, None),
    "stricter": lambda c: configure("0.9", "0.05"),
    "declined": lambda c: decline(c.bob.ring_offers.get()),
}


@pytest.mark.parametrize("obstacle", OBSTACLES)
def test_a_ring_that_cannot_be_met_goes_at_once_and_the_workers_remove_it(circle, obstacle):
    OBSTACLES[obstacle](circle)
    assert [standing_rings(member) for member in circle.three] == [[], [], []]
    assert holders() == ["ann", "bob", "cy"]
    settle()
    assert holders() == []


def test_the_site_switch(circle):
    SiteSettings.objects.update(rings=False)
    assert standing_rings(circle.ann) == []
    assert_rings_right()
    assert holders() == []


def test_a_smallest_swap_binds_only_its_members_own_parcels(circle):
    change(circle.cy, smallest_swap=4200)
    settle()
    assert standing_rings(circle.cy)[0].third_value == 4000


def test_a_smallest_swap_that_only_the_very_best_parcel_reaches(circle):
    put(circle.ann, "spare", circle.azul, 0)
    for name, value in (("Dear", 4900), ("Half", 2500), ("Other half", 2600)):
        put(circle.ann, "spare", item := make_item(name, value))
        put(circle.bob, "wish", item)
    reprice(circle.catan, 4100)
    reprice(circle.brass, 5100)
    settle()
    assert circle.bob.ring_offers.get().gets_value == 4900
    change(circle.bob, smallest_swap=5000)
    settle()
    assert circle.bob.ring_offers.get().gets_value == 5100


def test_an_item_that_one_member_could_both_get_and_give_is_left_out(circle):
    put(circle.ann, "wish", circle.azul)
    put(circle.cy, "spare", circle.azul)
    settle()
    assert holders() == []


def test_a_wish_for_any_edition_takes_the_cheapest(circle):
    cheap = make_item("Catan", 4100, code="catan-2", edition="second")
    put(circle.ann, "wish", circle.catan, 0)
    put(circle.ann, "wish", circle.catan, any_edition=True)
    put(circle.cy, "spare", cheap)
    settle()
    assert standing_rings(circle.bob)[0].third == [[cheap.pk, cheap.value, 1]]
    put(circle.ann, "wish", circle.catan, 0, any_edition=True)
    assert standing_rings(circle.bob) == []


def test_a_declined_ring_stays_away_while_it_is_much_the_same(circle):
    refusal = decline(circle.ann.ring_offers.get())
    for name, value, shown in (("Sleeves", 100, []), ("Dice", 4000, ["ann", "bob", "cy"])):
        for giver, receiver in zip(circle.three, [circle.bob, circle.cy, circle.ann], strict=True):
            put(giver, "spare", item := make_item(f"{name} of {giver}", value))
            put(receiver, "wish", item)
        settle()
        assert holders() == shown
    undo_refusal(refusal=refusal, now=timezone.now())
    assert_rings_right()


def test_declining_a_ring_leaves_the_other_direction_open(circle):
    for giver, receiver in zip(circle.three, [circle.cy, circle.ann, circle.bob], strict=True):
        put(giver, "spare", item := make_item(f"Dice of {giver}", 500))
        put(receiver, "wish", item)
    settle()
    decline(circle.cy.ring_offers.get(rank=1))
    assert [ring.gets_from for ring in standing_rings(circle.ann)] == [circle.bob]
    settle()
    assert circle.ann.ring_offers.get().gets_from == circle.bob


def test_standing_rings_take_a_fixed_number_of_queries(circle, django_assert_num_queries):
    for name in ("di", "ed", "flo"):
        make_member(name, [circle.azul], [circle.brass])
    search_rings([circle.ann], now=timezone.now())
    with django_assert_num_queries(5):
        assert len({(ring.gets_from.username, ring.gives_to.username) for ring in standing_rings(circle.ann)}) == 3
    with django_assert_num_queries(1):
        assert standing_rings(circle.eve) == []


@pytest.mark.parametrize(("beta", "epsilon"), [("0.8", "0.05"), ("0.8", "0.2"), ("1", "0")])
@pytest.mark.parametrize("titles", [pytest.param(None, marks=pytest.mark.slow), 5])
def test_random_markets_have_the_best_rings(db, beta, epsilon, titles):
    random_market(1, members=9, items=12, titles=titles)
    configure(beta, epsilon)
    assert_rings_right()
    assert RingOffer.objects.exists()
    assert list(ring_faults(Member.objects.all())) == []


@pytest.mark.parametrize(
    ("seed", "steps"), [(0, 5), *(pytest.param(seed, 25, marks=pytest.mark.slow) for seed in range(3))]
)
def test_the_workers_keep_every_stored_ring_true(db, seed, steps):
    random = Random(seed)
    people, items = random_market(seed, members=8, items=10, titles=6)
    settle()
    for _ in range(steps):
        member, other = random.sample(people, 2)
        match random.randrange(7):
            case 0:
                refuse(member=member, partner=other, item=random.choice([None, *items]), now=timezone.now())
            case 1:
                change(member, smallest_swap=random.choice([0, 400, 900]), wants_rings=random.random() < 0.8)
            case 2:
                reprice(random.choice(items), random.choice(VALUES))
            case 3 if ring := member.ring_offers.first():
                decline(ring)
            case _:
                put(member, random.choice(["wish", "spare"]), random.choice(items), random.randrange(3))
        settle()
        assert not RingMark.objects.exists()
        assert list(ring_faults(people)) == []
        assert [ring for member in people for ring in standing_rings(member)] == list(
            RingOffer.objects.order_by("member", "rank")
        )
    put(member, "spare", items[0], 9)
    settle()
    assert_stored_rings_right([member])
    assert_rings_right()
