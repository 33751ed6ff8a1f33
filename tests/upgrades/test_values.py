import pytest
from django.db.models import Q

from exchange.models import Item, Mark


@pytest.fixture
def version():
    return 2


@pytest.fixture
def stored(stored):
    """Two editions of a book, which that format kept as two titles, and another author's book of the same name."""
    book = stored["exchange.Item"][0] | {"name": "Salt Road", "name_key": "salt road", "edition": "", "value": 100}
    for pk, creator in ((901, "A. Writer"), (902, "A. Writer"), (903, "C. Other")):
        code = f"isbn:9780000000{pk}"
        stored["exchange.Item"].append(
            book | {"id": pk, "code": code, "code_key": code, "creator": creator, "title_key": pk}
        )
    return stored


@pytest.mark.slow
@pytest.mark.both_databases
def test_a_stored_books_editions_become_one_title(upgraded):
    first, second, other = Item.objects.filter(name="Salt Road").order_by("pk")
    assert first.title_key == second.title_key != other.title_key
    assert Mark.objects.filter(kind="everyone").exists()
    assert not Item.objects.filter(value__isnull=False, value_origin="").exists()
    assert not Item.objects.filter(Q(sort_key="") | Q(binder_key="")).exists()
