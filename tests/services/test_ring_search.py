"""Which rings members are offered, and which of those stand."""

import pytest

from exchange.models import RingOffer
from tests.services.market import configure, random_market
from tests.services.ring_promises import assert_rings_right


@pytest.mark.parametrize(("beta", "epsilon"), [("0.8", "0.05"), ("0.8", "0.2"), ("1", "0")])
@pytest.mark.parametrize("titles", [None, 5])
def test_random_markets_have_the_best_rings(db, beta, epsilon, titles):
    random_market(1, members=9, items=12, titles=titles)
    configure(beta, epsilon)
    assert_rings_right()
    assert RingOffer.objects.exists()
