from types import SimpleNamespace

import pytest

from exchange.models import Item
from tests.commands.running import run
from tests.helpers import drain, make_member


@pytest.fixture
def magic(db, prices):
    """Ann can swap her Peat Golem (11.00) for Bob's Reed Heron (10.00)."""
    run("update_prices", "scryfall", "--address", prices.url)
    heron, _foil, golem, _token = Item.objects.order_by("pk")
    ann, bob = make_member("ann", [heron], [golem]), make_member("bob", [golem], [heron])
    drain()
    return SimpleNamespace(heron=heron, golem=golem, ann=ann, bob=bob)
