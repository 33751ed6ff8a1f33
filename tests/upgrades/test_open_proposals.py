"""Ann has proposed her damaged Peat Golem for Bob's Reed Heron, which format 3 counted as 11.00 for 10.00."""

import pytest

from exchange.models import Item, Member, Trade
from exchange.services.errors import Stale
from exchange.services.trades import proposals
from tests.helpers import put
from tests.services.trading import act, edit, state, view

pytestmark = pytest.mark.usefixtures("upgraded")


@pytest.fixture
def stored(stored):
    stored["exchange.Trade"][0] |= {"state": "proposed", "agreed_at": None}
    stored["exchange.Party"][1]["consented_at"] = None
    stored["exchange.Member"][2]["worst_grade"] = 0
    stored["exchange.Event"][1]["kind"] = "message"
    for entry in stored["exchange.Entry"][:4]:
        entry["reserved"] = 0
    stored["exchange.Entry"][3] |= {"condition": "Damaged", "grade": 5}
    stored["exchange.Line"][1] |= {"condition": "Damaged", "packed": False}
    return stored


def test_it_can_be_accepted_once_todays_worth_has_been_seen():
    trade, bob = Trade.objects.get(), Member.objects.get(username="bob")
    put(bob, "wish", Item.objects.get(name="Tin Sky"))
    with pytest.raises(Stale, match="Some values have changed"):
        act(proposals.accept, trade, bob, seen=trade.digest)
    today = view(trade, bob).today
    assert (today.terms.gets.value, today.terms.gives.value) == (385, 1000)
    act(proposals.accept, trade, bob, seen=today.digest)
    assert state(trade) == "agreed"


def test_a_new_value_has_it_judged_at_todays_worth():
    edit(Item.objects.get(name="Peat Golem"), value=1150)
    assert state(Trade.objects.get()) == "lapsed"
