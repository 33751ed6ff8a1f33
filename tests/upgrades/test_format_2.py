from datetime import timedelta

import pytest

from exchange.models import Member, Trade
from exchange.services.trades import feedback, problems, progress, proposals
from exchange.services.trades.terms import digest_of, frozen_parcels
from tests.helpers import drain
from tests.services.market import stock
from tests.services.promises import check_reservations, faults
from tests.upgrades.checks import assert_pages_open, assert_rows_are

pytestmark = pytest.mark.usefixtures("upgraded")


@pytest.fixture
def version():
    return 2


def test_every_row_and_page_survives(stored, client):
    assert_rows_are(stored)
    ann, cat = (Member.objects.get(username=name) for name in ("ann", "cat"))
    assert feedback.reputations([cat])[cat.pk].average == 4
    assert_pages_open(client, ann)
    ring = Trade.objects.get(state="proposed")
    assert digest_of(frozen_parcels(ring)) == ring.digest == "0fb992fa0bb3f2b7bbc38eff8022ba03"


def test_open_rings_and_a_wish_for_any_edition_can_be_finished():
    ann, bob, cat = (Member.objects.get(username=name) for name in ("ann", "bob", "cat"))
    proposed = Trade.objects.get(state="proposed")
    now = proposed.created_at + timedelta(days=1)
    for member in (bob, cat):
        proposals.accept(trade=proposed, member=member, now=now)
    problems.resume(trade=Trade.objects.get(state="reopened"), note="", now=now)
    check_reservations()
    for trade in Trade.objects.filter(state="agreed"):
        for member in trade.members.all():
            progress.mark_received(trade=trade, member=member, now=now)
    assert [trade.state for trade in Trade.objects.all()] == ["completed"] * 4
    assert (stock(ann), stock(bob)) == ({}, {("spare", "Dune Ember"): (1, 0)})
    drain()
    assert faults() == []
