import pytest

from exchange.models import Item
from tests.helpers import make_item, make_member


@pytest.mark.parametrize(
    ("listed", "expected"),
    [([], [0, 1, 2]), ([5, 6, 7], [0, 5, 6]), ([5, 39], [0, 5, 39]), ([37, 38, 39], [0, 37, 38]), ([39], [0, 39, 1])],
)
def test_a_name_in_full_then_what_is_listed_however_long_then_short_names(db, listed, expected):
    items = [make_item("Owl" + "s" * length, 100) for length in range(40)]
    make_member("ann", [items[number] for number in listed], [make_item("Kite", 100)])
    assert list(Item.objects.best_matches("owl", 3)) == [items[number] for number in expected]
