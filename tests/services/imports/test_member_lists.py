import pytest

from exchange.models import ExternalId, Item, SiteSettings
from exchange.services.entries.exports import lists_csv, trades_csv
from tests.helpers import make_item, put
from tests.services.loading import load


def spares(member):
    return dict(member.entries.filter(kind="spare").values_list("item__code", "quantity"))


def test_ids_come_before_editions_and_editions_before_names(club):
    make_item("Bolt", 100, code="a", edition="Alpha")
    beta = make_item("Bolt", 100, code="b", edition="Beta")
    ExternalId.objects.create(key="bgg:13", item=beta)
    plan = load(club.eve, "name,edition,bgg id,qty\nBolt,Alpha,13,1\nBolt,alpha,,2\nBolt,,,4\nAZUL,Any,,8\n")
    assert spares(club.eve) == {"b": 1, "a": 2, "Azul": 8}
    assert [[option.code for option in each.options] for each in plan.questions.values()] == [["a", "b"]]


def test_a_whole_line_that_names_an_item_is_one_copy(club):
    make_item("7 Wonders", 100)
    make_item("Wonders", 100)
    load(club.eve, "2 Azul\n7 Wonders\n3 Catan\n")
    assert spares(club.eve) == {"Azul": 2, "7 Wonders": 1, "Catan": 3}


def test_replace_leaves_reserved_copies_and_the_other_list(club, agreed):
    put(club.ann, "spare", club.catan, 5)
    put(club.ann, "spare", make_item("Root", 100))
    load(club.ann, "2x Azul", replacing=True)
    assert spares(club.ann) == {"Catan": 1, "Azul": 2}
    assert club.ann.entries.filter(kind="wish").count() == 1
    assert not load(club.ann, "2x Azul", replacing=True).changes


def test_replace_leaves_an_entry_that_is_in_doubt(club):
    load(club.ann, "1x Catann", replacing=True)
    assert spares(club.ann) == {"Catan": 1}


@pytest.mark.parametrize(
    ("trusted", "price", "expected"),
    [(False, "$12.50", (False, None, 1250)), (True, "$12.50", (True, 1250, 1250)), (True, "€9", (True, None, None))],
)
def test_a_suggestion_has_a_value_only_in_a_trusted_club(club, trusted, price, expected):
    SiteSettings.objects.update(approve_suggestions=trusted)
    load(club.eve, f"name,price\nRoot,{price}\nAzul,{price}\n", suggest=True)
    assert Item.objects.values_list("approved", "value", "proposed_value").get(name="Root") == expected
    assert Item.objects.get(name="Azul").value == 4000
    assert spares(club.eve) == {"root": 1, "Azul": 1}


def test_exported_lists_are_guarded_and_import_unchanged(club):
    put(club.ann, "spare", make_item("=1+1", 100), 3, condition="+good", note='Café, "boxed"')
    data = lists_csv(member=club.ann)
    assert b"spare,'=1+1,'=1+1,,3,'+good" in data
    load(club.eve, data, kind=None)
    assert lists_csv(member=club.eve) == data
    assert not load(club.ann, data, kind=None, replacing=True).changes


def test_exported_trades_are_only_the_members_own(club, agreed):
    assert b"agreed,ann,bob,Catan,Catan,,1,45.00,USD" in trades_csv(member=club.ann)
    assert len(trades_csv(member=club.eve).splitlines()) == 1
