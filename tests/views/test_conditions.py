"""A condition is chosen, and the words that an entry has already are kept."""

import re
from html import unescape

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from exchange.forms.conditions import ConditionField
from tests.helpers import make_member, put, spares_of
from tests.views.reading import field, notices

SPARES = reverse("lists", args=["spare"])
OWN_WORDS = ["Poor, half the tiles missing", "MP/HP", "NM", "ex", 'zorp  "<b>" {0}']


def chosen(page):
    """What a browser would post for the page's last choice of condition."""
    options = re.findall(r'<select name="condition".*?</select>', page.text, re.DOTALL)[-1]
    return unescape(re.search(r'<option value="([^"]*)"\s+selected', options)[1])


def test_the_grades_come_first_and_other_words_stand_under_theirs():
    choices = ConditionField().choices
    assert [value for value, _ in choices[:6]] == [
        *("", "Near mint", "Lightly played", "Played", "Heavily played", "Damaged")
    ]
    assert dict(choices[6:])["Counts as damaged"] == [("Poor", "Poor")]


@pytest.mark.parametrize("stored", OWN_WORDS)
def test_stored_words_are_a_choice_only_for_their_own_copies(stored):
    assert ConditionField(stored=stored).clean(stored) == stored
    with pytest.raises(ValidationError):
        ConditionField().clean(stored)


def test_another_spelling_of_a_known_word_is_not_offered_twice():
    assert [value for value, label in ConditionField(stored="NM").choices if label == "Near mint"] == ["NM"]


@pytest.mark.parametrize("stored", [*OWN_WORDS, "", "Played"])
def test_saving_a_row_keeps_its_words(club, as_member, stored):
    put(club.bob, "spare", club.azul, condition=stored)
    bob = as_member(club.bob)
    page = bob.get(SPARES)
    form = {name: unescape(field(page, name)) for name in ("entry", "seen-condition")}
    bob.post(reverse("entry_change", args=["spare", club.azul.pk]), form | {"condition": chosen(page), "note": "Boxed"})
    assert club.bob.entries.values_list("condition", "note").get(kind="spare") == (stored, "Boxed")


@pytest.mark.parametrize("stored", OWN_WORDS)
def test_an_admin_who_saves_an_entry_keeps_its_words(club, as_member, stored):
    put(club.bob, "spare", club.azul, condition=stored)
    admin = as_member(make_member("root", is_staff=True, is_superuser=True))
    address = reverse("admin:exchange_entry_change", args=[club.bob.entries.get(kind="spare").pk])
    admin.post(address, {"quantity": 2, "condition": chosen(admin.get(address))})
    assert club.bob.entries.values_list("condition", "quantity").get(kind="spare") == (stored, 2)


def test_new_copies_and_bulk_changes_take_only_known_words(club, as_member):
    bob = as_member(club.bob)
    for address in (reverse("more_copies", args=[club.azul.pk]), reverse("list_bulk", args=["spare"])):
        form = {"quantity": 1, "scope": "all", "action": "condition", "condition": "zorp"}
        assert "valid choice" in bob.post(address, form, follow=True).text
    assert "Choose a condition" in notices(bob.post(address, form | {"condition": ""}, follow=True))
    bob.post(address, form | {"condition": "Very good"})
    assert spares_of(club.bob) == {"Very good": 1}
