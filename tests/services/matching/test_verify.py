import pytest

from exchange.models import Entry, Item, Offer, Party, Refusal
from tests.helpers import drain, make_item, make_member, put
from tests.services.market import configure
from tests.services.promises import faults


@pytest.mark.parametrize(
    ("tamper", "fault"),
    [
        (lambda c: c.ann.offers.all().delete(), "ann: has 0 offers and should have 1"),
        (lambda c: c.ann.offers.update(rank=2), "ann: has 1 offers"),
        (lambda c: c.ann.offers.update(gets_value=4100), "ann: offer 1 is not made of free"),
        (
            lambda c: c.ann.offers.update(gets=[[c.azul.pk, 4000, 2]], gets_value=8000),
            "ann: offer 1 is not made of free",
        ),
        (lambda c: c.ann.offers.update(partner=c.eve), "ann: offer 1 is with a partner"),
        (lambda c: c.ann.offers.update(shortfall=1), "differs from the deal that the partner sees"),
        (lambda c: Item.objects.filter(pk=c.azul.pk).update(value=4200), "at today's values"),
        (lambda c: c.bob.entries.all().delete(), "ann: has 1 offers and should have 0"),
        (lambda c: Refusal.objects.create(member=c.bob, partner=c.ann, created_at=c.bob.date_joined), "should have 0"),
        (lambda c: Entry.objects.update(reserved=1), "1 of spare item"),
    ],
)
def test_tampering_is_found(club, tamper, fault):
    assert faults() == []
    tamper(club)
    assert fault in "\n".join(faults())


def test_an_unfair_or_a_poor_offer_is_found(club):
    for member, wish, spare in ((club.ann, club.azul, club.catan), (club.bob, club.catan, club.azul)):
        put(member, "wish", wish, 2)
        put(member, "spare", spare, 2)
    assert "ann: offer 1 is further from the best exchange than it claims" in faults()
    club.ann.offers.update(gets=[[club.azul.pk, 4000, 2]], gets_value=8000)
    assert "ann: offer 1 is not eligible" in faults()


def test_a_better_partner_left_out_is_found(club):
    configure("0.8", "0.05", 1)
    drain()
    root = make_item("Root", 5000)
    put(club.ann, "wish", root)
    make_member("cat", [club.catan], [root])
    assert "ann: offer 1 is worth 4000, and one worth 5000 exists" in faults()


def test_lost_reservations_and_missing_consent_are_found(club, agreed):
    drain()
    assert (faults(), Offer.objects.count()) == ([], 0)
    club.ann.entries.filter(kind="spare").update(reserved=0)
    Party.objects.filter(member=club.bob).update(consented_at=None)
    assert faults() == [
        f"member {club.ann.pk}: 0 of spare item {club.catan.pk} reserved, 1 promised",
        f"bob: bound to trade {agreed.pk} without consent",
    ]
