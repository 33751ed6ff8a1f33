"""A Magic club that has added books, with an agreed trade and a published draw."""

import pytest

from exchange.models import Member, SwapDay, Trade
from exchange.services.swap_days import organising
from tests.helpers import drain
from tests.services.market import stock
from tests.services.promises import check_reservations, faults
from tests.services.swapping import on, start_handover
from tests.services.trading import complete
from tests.upgrades.checks import assert_pages_open, assert_rows_are

pytestmark = pytest.mark.usefixtures("upgraded")


@pytest.fixture
def version():
    return 3


def named(name):
    return Member.objects.get(username=name)


def test_every_row_and_page_survives(stored, client):
    assert_rows_are(stored)
    assert_pages_open(client, named("ann"))
    assert "Atlas" in client.get(SwapDay.objects.get().get_absolute_url() + "pack/").text


def test_the_trade_and_the_swap_day_can_be_finished():
    check_reservations()
    complete(Trade.objects.get())
    day = SwapDay.objects.get()
    start_handover(day, Member.objects.all())
    on(day, organising.close)
    assert (stock(named("ann")), stock(named("bob"))) == ({("spare", "Peat Golem"): (1, 0)}, {})
    drain()
    assert faults() == []
