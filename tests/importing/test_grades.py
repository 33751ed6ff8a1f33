import pytest

from exchange.importing import details
from exchange.importing.grades import LANGUAGES, grade_of, language_bits


@pytest.mark.parametrize(
    ("condition", "grade"),
    [
        *[("Like new", 1), ("NM", 1), ("Near Mint (NM or M-)", 1), ("VG+", 2), ("Used", 3), ("Fair", 4), ("dmg", 5)],
        *[("Poor, half the tiles missing", 5), ("Good - box dented", 3), ("Near mint, Played", 3)],
        *[("", 0), ("Well loved", 0), ("Box: poor", 0), ("Mixed: Mint; Poor", 0)],
    ],
)
def test_grades(condition, grade):
    assert grade_of(condition) == grade


@pytest.mark.parametrize(("text", "bits"), [("de", 2), ("English, français", 5), ("English/Elvish", 0), ("", 0)])
def test_languages(text, bits):
    assert language_bits(text) == bits


def test_every_known_word_has_a_number_and_the_stored_ones_stay():
    assert all(map(grade_of, details._CONDITIONS))
    assert all(map(language_bits, details._LANGUAGES))
    assert (LANGUAGES["English"], LANGUAGES["Japanese"], LANGUAGES["Phyrexian"]) == (1, 2**18, 2**22)
    assert language_bits("Chinese") & language_bits("zht")
