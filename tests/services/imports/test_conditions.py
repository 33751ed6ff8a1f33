"""What a file's conditions and languages do to a member's lists."""

import pytest
from django.utils import timezone

from exchange.models import Entry
from exchange.services.entries.exports import lists_csv
from exchange.services.imports.choices import Options, question_key
from exchange.services.imports.copying import as_text
from exchange.services.imports.member_lists import AddedBefore
from exchange.services.imports.reading import digest_of
from tests.commands.running import run
from tests.helpers import add_copies, spares_of
from tests.services.imports.pressing import Preview
from tests.services.loading import load

MANABOX = "Binder Name,Binder Type,Name,Quantity,Condition,Language\n"
BOX = f"{MANABOX}Box,binder,Azul,3,light_played,de\nBox,binder,Azul,1,played,de\nBox,binder,Azul,1,good,de\n"
TRANSLATED = {"Moderately played · German": 3, "Heavily played · German": 1, "Good · German": 1}


@pytest.fixture
def untranslated(club):
    """Eve's box, as it was stored before its words were translated."""
    for condition, copies in (("Lightly played", 3), ("Played", 1), ("Good", 1)):
        add_copies(club.eve, club.azul, copies, condition=condition, language="German")
    return club.eve.entries


@pytest.mark.parametrize("replacing", [False, True])
def test_copies_that_are_listed_in_the_sites_own_words_are_not_doubled(club, untranslated, replacing):
    ids = set(untranslated.values_list("pk"))
    load(club.eve, BOX, replacing=replacing)
    assert (spares_of(club.eve), set(untranslated.values_list("pk"))) == (TRANSLATED, ids)
    assert not load(club.eve, BOX, replacing=replacing).changes


def test_reserved_copies_keep_their_words_and_still_count(club, untranslated):
    untranslated.filter(quantity=3).update(reserved=1)
    for _again in range(2):
        plan = load(club.eve, BOX)
        assert spares_of(club.eve) == TRANSLATED | {"Lightly played · German": 1, "Moderately played · German": 2}
    assert (plan.changes, plan.kept_reserved) == ([], 0)

    untranslated.update(reserved=0)
    load(club.eve, BOX)
    assert spares_of(club.eve) == TRANSLATED


def test_copies_in_another_language_are_not_reworded(club):
    add_copies(club.eve, club.azul, 2, condition="LP", language="fr")
    load(club.eve, BOX)
    assert spares_of(club.eve) == TRANSLATED | {"Lightly played · French": 2}


def test_a_condition_that_was_stored_with_its_language_is_not_doubled(club):
    add_copies(club.eve, club.azul, 2, condition="Near Mint - Japanese")
    add_copies(club.eve, club.azul, 1, condition="Near Mint - German")
    load(club.eve, "Name,Quantity,Condition\nAzul,2,Near Mint - Japanese\nAzul,1,Near Mint - German")
    assert spares_of(club.eve) == {"Near mint · Japanese": 2, "Near mint · German": 1}


def test_a_file_that_was_added_untranslated_is_still_known(club):
    (row,) = load(club.eve, text := f"{MANABOX}Box,binder,Azul,3,light_played,de").file.rows
    club.eve.import_memories.update(
        files={digest_of(f"{question_key(row)} 3 Lightly played"): timezone.now().isoformat()}
    )
    with pytest.raises(AddedBefore):
        load(club.eve, text, options=Options(adding=True))


def test_the_sites_own_export_comes_back_unchanged(club):
    for condition in ("Excellent", "Good", "Lightly played", "Played", "NM Foil - Japanese", "NM/XY"):
        add_copies(club.eve, club.azul, 1, condition=condition)
    assert not load(club.eve, lists_csv(member=club.eve)).changes


def test_a_copied_list_keeps_ranges_and_lists_of_languages(club):
    add_copies(club.eve, club.azul, 1, condition="MP/HP", language="English, German")
    text = as_text("spare", list(club.eve.entries.all()))
    assert ("[MP/HP] [English, German]" in text, load(club.eve, text).changes) == (True, [])


@pytest.mark.parametrize(
    ("rows", "standards"),
    [
        (["NM/LP,English;Catalan"], (2, 1)),
        (["Shiny,Elvish"], (None, None)),
        (["n/a,Catalan"], (None, None)),
        (["Shiny,English/Elvish", "LP+,Thai"], (2, 1)),
        (["NM,de", ","], (None, None)),
        (["NM,de", "any,any"], (0, 0)),
    ],
)
def test_only_words_that_a_copy_can_meet_become_a_standard(club, rows, standards):
    text = "Name,Condition,Language\n" + "\n".join(f"Azul,{row}" for row in rows)
    load(club.eve, text, "wish", options=Options(insist=True))
    assert club.eve.entries.values_list("worst_grade", "languages").get() == standards


@pytest.mark.parametrize(
    ("language", "shown"),
    [("de", "German"), ("en;de", "English, German"), ("Chinese (S)", "Simplified Chinese"), ("en/Elvish", "en/Elvish")],
)
def test_a_language_is_shown_in_words(language, shown):
    assert Entry(condition="nm", language=language, note="").remarks == f"Near mint · {shown}"


def test_the_preview_and_the_command_say_what_was_translated_and_what_is_unclear(club, as_member, tmp_path, capsys):
    text = f"{BOX}Box,binder,Catan,1,Well loved,de\n"
    (path := tmp_path / "box.csv").write_text(text)
    page = Preview(as_member(club.eve), text).press("Preview", sparing="all")
    run("import_lists", path, "--member", "eve", "--list", "spare")
    said = capsys.readouterr().err
    for words in ('"Lightly played" was read as "Moderately played"', '"Well loved"', "count as damaged"):
        assert (words in page, words in said) == (True, True)
