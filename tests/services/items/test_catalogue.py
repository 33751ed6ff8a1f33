from django.utils import timezone

from exchange.models import Offer
from exchange.services.items.catalogue import merge_items
from exchange.services.trades.refusals import refuse
from tests.helpers import drain, make_item


def test_a_refusal_follows_its_item_into_a_merge(club):
    twin = make_item("Azul", 4000, code="twin")
    refuse(member=club.ann, partner=club.bob, item=twin, now=timezone.now())
    drain()
    assert Offer.objects.count() == 2
    merge_items(keep=club.azul, duplicates=[twin], now=timezone.now())
    drain()
    assert (club.ann.refusals.get().item, Offer.objects.count()) == (club.azul, 0)
