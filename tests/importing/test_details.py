import pytest

from exchange.importing import parse_finish, plain_condition, plain_language


@pytest.mark.parametrize(
    ("text", "finish"),
    [
        (" ", ""),
        ("Non-Foil", "normal"),
        ("FALSE", "normal"),
        ("nein", "normal"),
        ("Oui", "foil"),
        ("1", "foil"),
        ("FOIL_ETCHED", "etched"),
        ("Holofoil", "holo"),
        ("reverseHolofoil", "reverse holo"),
        ("Surge_Foil*", "surge foil"),
    ],
)
def test_finishes(text, finish):
    assert parse_finish(text) == parse_finish(finish) == finish


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("near_mint", "Near mint"),
        ("NearMint", "Near mint"),
        ("NM/M", "Near mint"),
        ("Near Mint (NM or M-)", "Near mint"),
        ("Good (Lightly Played)", "Lightly played"),
        ("VG+", "Very good plus"),
        ("Très bon état", "Very good"),
        ("near_mint, good, NM", "Near mint, Good"),
    ],
)
def test_conditions(text, plain):
    assert plain_condition(text) == plain_condition(plain) == plain


@pytest.mark.parametrize("text", ["", "NM-", "EX+", "P", "good, but signed", "Mixed: 2 × Near mint, 1 × Played"])
def test_other_conditions_stay_as_typed(text):
    assert plain_condition(text) == text


@pytest.mark.parametrize(
    ("text", "plain"), [("de", "German"), ("JP", "Japanese"), ("Français", "French"), ("Elvish", "Elvish"), ("", "")]
)
def test_languages(text, plain):
    assert plain_language(text) == plain
