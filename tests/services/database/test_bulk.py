import pytest

from exchange.models import Item
from exchange.services.database.bulk import listed
from tests.helpers import make_item

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize("count", [0, 1, 2])
def test_listed_numbers_select_those_rows_and_exclude_the_rest(count):
    items = [make_item("Azul", 4000), make_item("Root", 5000)]
    ids = listed(item.pk for item in items[:count])
    assert list(Item.objects.filter(pk__in=ids).order_by("pk")) == items[:count]
    assert list(Item.objects.exclude(pk__in=ids).order_by("pk")) == items[count:]
