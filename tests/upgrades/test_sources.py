import pytest

from exchange.models import Item


@pytest.fixture
def version():
    return 3


@pytest.fixture
def stored(stored):
    """Uploaded files of a TCGCSV game, with a box, a code card, and a card that an admin has renamed."""
    stored["exchange.PriceSource"][0] |= {"key": "tcgcsv:3", "daily": False}
    box, code_card = stored["exchange.Item"][3:5]
    box["number"] = ""
    code_card |= {"name": "Code Card - Box", "number": ""}
    change = '[{"changed": {"fields": ["Name", "Value", "Set code"]}}]'
    logged = {"id": 1, "user_id": 1, "content_type_id": "item", "object_id": "1", "action_flag": 2}
    stored["admin.LogEntry"] = [logged | {"change_message": change}]
    return stored


@pytest.mark.slow
@pytest.mark.both_databases
def test_products_and_typed_details_are_known_before_the_next_update(upgraded):
    items = Item.objects.filter(pk__lte=5).order_by("pk")
    assert [item.product for item in items] == ["", "", "", "sealed", "code"]
    assert [item.typed_details for item in items[:2]] == ["edition_code name", ""]
    assert not items.exclude(source_picture="").exists()
