"""Proposing values down the spare list."""

import pytest
from django.urls import reverse

from exchange.models import Item, ProposedPrice
from tests.helpers import drain, make_item, put
from tests.services.market import reprice
from tests.views.reading import words

HTMX = {"HX-Request": "true"}
UNPRICED = "/lists/spare/?show=unpriced"


@pytest.fixture
def propose(club, as_member):
    reprice(club.catan, None)
    return lambda value: as_member(club.ann).post(
        reverse("spare_value", args=[club.catan.pk]), {"value": value}, headers=HTMX
    )


def test_the_offers_page_leads_there_when_that_is_why_there_is_no_offer(club, propose, as_member):
    put(club.ann, "spare", make_item("Pin", 100))
    drain()
    assert UNPRICED in as_member(club.ann).get(reverse("offers")).text
    put(club.bob, "wish", club.catan, 0)
    drain()
    assert UNPRICED not in as_member(club.ann).get(reverse("offers")).text
    assert "1 spare has no value" in words(as_member(club.ann).get("/lists/spare/"))


def test_a_value_waits_for_an_admin_and_can_be_changed_or_withdrawn(club, propose, as_member):
    assert words(propose("12")) == words(propose("12,5")) == "Waiting for an admin"
    assert Item.objects.values_list("value", "proposed_value").get(pk=club.catan.pk) == (None, 1250)
    assert 'name="value" value="12.50"' in as_member(club.ann).get(UNPRICED).text
    assert words(propose("")) == ""
    assert (ProposedPrice.objects.exists(), Item.objects.get(pk=club.catan.pk).proposed_value) == (False, None)


@pytest.mark.parametrize("value", ["lots", "-3", "9" * 12])
def test_a_bad_value_is_refused_and_leaves_the_last(propose, value):
    propose("12")
    assert (propose(value).status_code, ProposedPrice.objects.get().value) == (422, 1200)
