"""The owner is asked about a condition or language that is not understood, and partners are told."""

import pytest
from django.template.loader import render_to_string
from django.urls import reverse

from exchange import limits
from exchange.services.entries.unclear_words import questions_for, unclear_copies
from tests.helpers import accept_offer, add_copies, drain, make_item, put, spares_of
from tests.services.trading import prefer
from tests.views.reading import field, notices, words

SPARES = reverse("lists", args=["spare"])
HTMX = {"HX-Request": "true"}


def answer(client, meaning, column="condition", about="zorp"):
    return client.post(reverse("list_explain"), {"column": column, "words": about, "meaning": meaning}, follow=True)


def test_one_answer_covers_every_copy_with_the_word_and_can_be_undone(club, as_member):
    put(club.eve, "spare", club.azul, 10, condition="zorp", note="Boxed")
    put(club.eve, "spare", club.catan, 2, condition="ZORP")
    put(club.eve, "spare", make_item("Pin", 100), condition="blick", language="zorp")
    put(club.bob, "spare", club.azul, condition="zorp")
    eve, before = as_member(club.eve), spares_of(club.eve)
    assert "What condition is “zorp”? 12 copies count as damaged".lower() in words(eve.get(SPARES)).lower()
    assert "2 more questions" in words(eve.get(SPARES))
    page = answer(eve, "Played")
    assert spares_of(club.eve) == {"Played · Boxed, zorp": 10, "Played · ZORP": 2, "blick · zorp": 1}
    assert spares_of(club.bob) == {"zorp": 1}
    assert questions_for(club.eve) == [("condition", "blick", 1), ("language", "zorp", 1)]
    eve.post(reverse("list_undo", args=["spare"]), {"undo": field(page, "undo")})
    assert spares_of(club.eve) == before


@pytest.mark.parametrize(("meaning", "remarks"), [("German", "German · zorp"), ("", "zorp")])
def test_a_language_is_named_or_was_only_a_note(club, as_member, meaning, remarks):
    put(club.bob, "spare", club.azul, language="zorp")
    answer(as_member(club.bob), meaning, "language")
    assert (spares_of(club.bob), questions_for(club.bob)) == ({remarks: 1}, [])


def test_an_answer_brings_back_the_offer_that_a_standard_kept_away(club, as_member):
    put(club.bob, "spare", club.azul, condition="zorp")
    prefer(club.ann, worst_grade=2)
    drain()
    assert not club.ann.offers.exists()
    answer(as_member(club.bob), "Near mint")
    drain()
    assert club.ann.offers.exists()


def test_reserved_copies_keep_their_words_and_are_not_asked_about(club, as_member):
    put(club.bob, "spare", club.azul, 3, language="zorp")
    drain()
    accept_offer(club.ann, club.bob)
    accept_offer(club.bob, club.ann)
    assert (questions_for(club.bob), unclear_copies(club.bob)) == ([("language", "zorp", 2)], 2)
    page = answer(as_member(club.bob), "German", "language")
    assert spares_of(club.bob) == {"zorp": 1, "German · zorp": 2}
    assert ("1 is reserved" in words(page), "What language" in words(page)) == (True, False)


def test_answered_copies_join_their_like_and_a_full_note_stays_whole(club, as_member):
    note = "n" * limits.MAX_NOTE_LENGTH
    put(club.bob, "spare", club.azul, condition="zorp", note=note)
    add_copies(club.bob, club.azul, 2, "Played")
    answer(as_member(club.bob), "Played")
    assert spares_of(club.bob) == {f"Played · {note}": 3}


def test_a_wrong_or_late_answer_changes_nothing(club, as_member):
    put(club.bob, "spare", club.azul, condition="zorp")
    add_copies(club.bob, club.azul, 1, "Mint")
    bob = as_member(club.bob)
    assert "valid choice" in notices(answer(bob, "German"))
    assert "Nothing was changed" in words(answer(bob, "Played", about="Mint"))
    assert spares_of(club.bob) == {"zorp": 1, "Mint": 1}


@pytest.mark.parametrize("said", [{"language": "Catalan"}, {"condition": "MP/HP"}, {"condition": "Mixed: zorp; Mint"}])
def test_real_languages_ranges_and_mixes_raise_no_question(club, said):
    put(club.bob, "spare", club.azul, 2, **said)
    assert (questions_for(club.bob), unclear_copies(club.bob)) == ([], 0)


def test_a_row_is_flagged_as_soon_as_an_unknown_language_is_saved(club, as_member):
    bob, form = as_member(club.bob), {"entry": club.bob.entries.get(kind="spare").pk, "language": "zorp"}
    add_copies(club.bob, club.catan, 1)
    saved = words(bob.post(reverse("entry_change", args=["spare", club.azul.pk]), form, headers=HTMX))
    assert ("Language not understood" in saved, "What language is “zorp”?" in saved) == (True, True)
    assert bob.get(SPARES, {"show": "unclear"}).text.count('class="entry"') == 1


@pytest.mark.parametrize(
    ("standards", "said"),
    [
        ({}, "Condition not understood Language not understood"),
        ({"worst_grade": 4}, "Below your standards: condition not understood Language not understood"),
        ({"languages": 1}, "Below your standards: language not understood Condition not understood"),
    ],
)
def test_partners_see_that_the_words_are_not_understood(club, as_member, standards, said):
    put(club.bob, "spare", club.azul, condition="zorp", language="blick")
    prefer(club.ann, **standards)
    for address in (reverse("member_list", args=[club.bob.pk, "spare"]), club.azul.get_absolute_url()):
        assert f"zorp · $14.00, 35% of $40.00 · blick {said}" in words(as_member(club.ann).get(address))


def test_the_notice_counts_a_copy_once_and_leads_to_the_questions(club):
    def notice():
        return render_to_string("lists/unclear_notice.html", {"unclear_copies": unclear_copies(club.bob)})

    assert not notice().strip()
    put(club.bob, "spare", club.azul, 2, condition="zorp", language="blick")
    assert ("of 2 spares" in notice(), f"{SPARES}#questions" in notice()) == (True, True)
