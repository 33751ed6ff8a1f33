from types import SimpleNamespace

import pytest

from tests.helpers import accept_offer, drain, make_item, make_member


@pytest.fixture
def club(db):
    """Ann and Bob have an offer: her Catan (45.00) for his Azul (40.00). Eve is an outsider."""
    azul, catan = make_item("Azul", 4000), make_item("Catan", 4500)
    ann, bob = make_member("ann", [azul], [catan]), make_member("bob", [catan], [azul])
    eve = make_member("eve")
    drain()
    return SimpleNamespace(azul=azul, catan=catan, ann=ann, bob=bob, eve=eve)


@pytest.fixture
def proposal(club):
    """Ann has proposed the offer to Bob."""
    return accept_offer(club.ann, club.bob)


@pytest.fixture
def agreed(club, proposal):
    return accept_offer(club.bob, club.ann)
