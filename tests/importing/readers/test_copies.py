"""Every reader keeps all that a file says of a copy's condition and language."""

import pytest

from exchange.importing import UnknownColumns, read_list, read_market
from exchange.importing.grades import grade_of


def read(text, kind="spare"):
    return read_list(text.encode(), kind=kind)


def table(headings, cells, conditions):
    return "\n".join([headings, *(f'{cells},"{condition}"' for condition in conditions.split("|"))])


def grades(file):
    return [grade_of(row.condition) for row in file.rows]


MANABOX = "Binder Name,Binder Type,Name,Condition", "Box,binder,Kite"
DRAGON_SHIELD = "Folder Name,Trade Quantity,Card Name,Condition", "Box,1,Kite"
CARDMARKET = "idArticle,English Name,Condition", "9,Kite"
URZA = "Name,Count,Foil count,Special foil count,Condition", "Kite,1,0,0"
SPREADSHEET = "Name,Condition", "Kite"


@pytest.mark.parametrize(
    ("source", "scale"),
    [
        (MANABOX, "mint|near_mint|excellent|good|light_played|played|poor"),
        (DRAGON_SHIELD, "Mint|NearMint|Excellent|Good|LightPlayed|Played|Poor"),
        (CARDMARKET, "MT|NM|EX|GD|LP|PL|PO"),
        (URZA, "1xMint|1xNear mint|1xExcellent|1xGood|1xMint, 2xLight played|1xPlayed|1xPoor"),
        (SPREADSHEET, "M|NM|EX|GD|EX/LP|PL+|PO"),
    ],
)
def test_the_european_scale_keeps_its_order(source, scale):
    file = read(table(*source, scale))

    assert grades(file) == [1, 1, 2, 3, 3, 4, 5]
    assert sum("Heavily played" in warning for warning in file.warnings) == 1


def test_a_sites_scale_holds_whichever_of_its_words_the_file_has():
    assert grades(read(table(*MANABOX, "light_played"))) == [3]
    assert not read(table(*MANABOX, "good")).warnings


@pytest.mark.parametrize(
    ("source", "scale", "expected"),
    [
        (SPREADSHEET, "NM|LP|Played", [1, 2, 3]),
        (SPREADSHEET, "EX|LP|MP", [2, 2, 3]),
        (SPREADSHEET, "Like new|Good|Played", [1, 3, 3]),
        (("Tradelist Count,Name,Proxy,Condition", "1,Kite,"), "Good (Lightly Played)|Played", [2, 3]),
        (("list,code,quantity,condition", "spare,A,1"), "Excellent|Good|Lightly played|Played", [2, 3, 2, 3]),
    ],
)
def test_other_scales_are_not_translated(source, scale, expected):
    file = read(table(*source, scale))

    assert (grades(file), file.warnings) == (expected, [])


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("Heavily Played Foil - Japanese", ("Heavily played", "foil", "Japanese")),
        ("Near Mint - Chinese (S)", ("Near mint", "", "Simplified Chinese")),
        ("Near Mint 1st Edition Holofoil", ("Near mint", "1st edition holo", "")),
        ("Lightly Played Double Rainbow Foil", ("Lightly played", "double rainbow foil", "")),
        ("Foil NM/LP (DE)", ("NM/LP", "foil", "German")),
        ("NM- JP", ("NM-", "", "Japanese")),
        ("NM, Japanese, signed", ("NM, Japanese, signed", "", "Japanese")),
        ("Good, English rules printed out", ("Good, English rules printed out", "", "")),
        ("NM, not foil", ("Near mint", "normal", "")),
    ],
)
def test_a_condition_may_hold_a_finish_and_a_language(cell, expected):
    (row,) = read(table("Name,Language,Condition", "Kite,", cell)).rows

    assert (row.condition, row.finish, row.language) == expected


def test_a_condition_overrules_no_other_column():
    (row,) = read("Name,Foil,Language,Condition\nKite,no,de,NM Foil - Japanese").rows
    assert (row.condition, row.finish, row.language) == ("NM Foil - Japanese", "normal", "German")
    (row,) = read("list,code,quantity,condition,language\nspare,A,1,NM - Japanese,").rows
    assert (row.condition, row.language) == ("NM - Japanese", "")


@pytest.mark.parametrize(
    ("mark", "grade", "language"),
    [
        *[("(FWI) 12 HP/MP", 4, ""), ("(FWI) 12 LP+", 2, ""), ("(FWI) 12 NM-", 2, ""), ("(FWI) 12 NM.", 1, "")],
        *[("[NM/LP]", 2, ""), ("(Water damaged)", 5, ""), ("- Acceptable", 4, ""), ("[Damaged] [NM]", 5, "")],
        *[("(FWI) 12 NM, water damaged", 5, ""), ("[Near mint, creased]", 6, ""), ("(FWI) 12 NM/XY", 6, "")],
        *[("(FWI) 12 Near Mint - Japanese", 1, "Japanese"), ("(FWI) 12 EN/DE", 0, "English, German")],
        *[("[Chinese (S)]", 0, "Simplified Chinese"), ("(FWI) 12 Portuguese (Brazil)", 0, "Portuguese (Brazil)")],
        *[("(Catalan)", 0, "Catalan"), ("(Heavily Played Foil - Japanese)", 4, "Japanese")],
    ],
)
def test_a_line_of_text(mark, grade, language):
    (row,) = read(f"1x Kite {mark}").rows

    assert (row.name, grade_of(row.condition), row.language) == ("Kite", grade, language)
    assert row.editions == ("FWI",) * ("FWI" in mark)


@pytest.mark.parametrize(
    "name",
    ["Kite (LP, Album)", "Kite (D&D)", "Kite (English Edition)", "Kite - Bad", "Kite (Red) Good Times", "Kite (Mono)"],
)
def test_words_of_a_name_are_no_condition_or_language(name):
    (row,) = read(f"1x {name}").rows

    assert (row.condition, row.language) == ("", "")


def test_an_unread_column_of_ranges_is_asked_about():
    with pytest.raises(UnknownColumns, match="conditions"):
        read("Name,Shape\nOwl,NM/LP\nEel,LP+")


def test_words_that_are_not_understood_are_named_with_what_follows_from_that():
    text = "Name,Condition,Language\nKite,Well loved,Elvish\nOwl,Well loved,Catalan\nEel,NM,"

    conditions, languages = read(text).warnings
    assert ('"Well loved"' in conditions, "as damaged" in conditions, '"Elvish"' in languages) == (True, True, True)
    assert "Catalan" not in languages
    assert ["cannot be a standard" in warning for warning in read(text, "wish").warnings] == [True]


def test_a_market_file():
    file = read_market(
        b"member,list,code,quantity,condition,language\nann,spare,A,1,NM - Japanese,\nann,spare,B,1,Meh,"
    )

    assert dict(next(file.rows).details.spare) == {"condition": "NM - Japanese", "language": "Japanese"}
    assert len(list(file.rows)) == 1
    assert ['"Meh"' in warning for warning in file.warnings] == [True]
