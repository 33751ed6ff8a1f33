"""A condition is chosen, and the words that an entry has already are kept."""

import pytest
from django.core.exceptions import ValidationError

from exchange.forms.conditions import ConditionField


def test_the_grades_come_first_and_other_words_stand_under_theirs():
    choices = ConditionField().choices
    assert [value for value, _ in choices[:6]] == [
        *("", "Near mint", "Lightly played", "Played", "Heavily played", "Damaged")
    ]
    assert dict(choices[6:])["Counts as damaged"] == [("Poor", "Poor")]


@pytest.mark.parametrize("stored", ["Poor, half the tiles missing", "MP/HP", "NM", "ex", "zorp"])
def test_stored_words_are_a_choice_only_for_their_own_copies(stored):
    assert ConditionField(stored=stored).clean(stored) == stored
    with pytest.raises(ValidationError):
        ConditionField().clean(stored)


def test_another_spelling_of_a_known_word_is_not_offered_twice():
    assert [value for value, label in ConditionField(stored="NM").choices if label == "Near mint"] == ["NM"]
