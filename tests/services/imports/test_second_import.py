"""An import starts from the member's last, and lists nothing that they keep, have already or have traded."""

from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from exchange.models import ImportMemory, TradedCopies
from exchange.services.accounts.members import delete_member
from exchange.services.entries import undoing
from exchange.services.imports.choices import Options
from exchange.services.trades import progress
from tests.commands.running import run
from tests.helpers import make_item, put
from tests.services.imports.pressing import Preview
from tests.services.loading import load
from tests.services.market import stock

HEADINGS = "Binder Name,Binder Type,Name,Quantity\n"
COLLECTION = f"{HEADINGS}Trades,binder,Azul,6\nTrades,binder,Catan,2\nCubes,deck,Azul,1\n"


@pytest.fixture
def upload(club, as_member):
    return lambda text, member=club.eve, **choices: Preview(as_member(member), text, **choices)


@pytest.fixture
def traded(club, agreed):
    """Ann has given her Catan for Bob's Azul."""
    for member in (club.ann, club.bob):
        progress.mark_received(trade=agreed, member=member, now=timezone.now())


def spares(member):
    return {name: copies for (kind, name), (copies, _reserved) in stock(member).items() if kind == "spare"}


@pytest.mark.parametrize(
    "text", [COLLECTION, "Count,Tradelist Count,Name,Proxy\n2,2,Azul,", "Count,Tradelist Count,Name,Proxy\n2,0,Azul,"]
)
def test_a_collection_is_never_offered_unasked(club, upload, text):
    page = upload(text, kind="spare")
    assert ("What can you spare?" in page, page.can_press("Import")) == (True, False)
    assert "Choose what you can spare" in page.press("Preview")
    assert "Say how many" in page.press("Preview", sparing="extras", keep="")
    assert "Your wishes: " in page.press("These are wishes")
    assert not club.eve.entries.exists()


def test_what_is_kept_and_which_binders_are_remembered(club, upload):
    upload(COLLECTION).press("Preview", sparing="extras", keep=4).press("Import")
    assert spares(club.eve) == {"Azul": 2}
    assert "Nothing would change" in upload(COLLECTION)

    page = upload(f"{COLLECTION}Trades,binder,Catan,3\nAttic,binder,Azul,5\n")
    assert ("Your spares: 1 to add Read" in page, "until you tick them below: Attic" in page) == (True, True)
    page.tick("Attic").press("Update the preview").press("Import")
    assert spares(club.eve) == {"Azul": 7, "Catan": 1}
    assert "What can you spare?" in upload(COLLECTION, club.ann)


def test_a_card_that_moves_into_a_deck_goes_off_offer(club, upload):
    upload(COLLECTION).press("Preview", sparing="all").press("Import")
    assert spares(club.eve) == {"Azul": 6, "Catan": 2}
    upload(f"{HEADINGS}Trades,binder,Azul,6\nNew deck,deck,Catan,2").press("Import")
    assert spares(club.eve) == {"Azul": 6}


def test_ticks_are_remembered_by_what_was_ticked(club, upload):
    games = "objectname,objectid,own,fortrade\n"
    upload(f"{games}Azul,1,1,0\nCatan,2,1,0").tick("Catan").press("Preview", sparing="ticked").press("Import")
    assert spares(club.eve) == {"Catan": 1}
    make_item("Root", 100)
    page = upload(f"{games}Root,3,1,0\nCatan,2,1,0\nAzul,1,1,0")
    assert "Nothing would change" in page
    page.tick("Root").press("Import")
    assert spares(club.eve) == {"Catan": 1, "Root": 1}


def test_columns_the_list_and_answers_are_remembered(club, upload):
    page = upload("Pile;Thing\n2;Azul\n1;Catann", kind="wish").press("Yes, go on")
    page.tick("Catan").press("Import")
    page = upload("Pile;Thing\n2;Azul\n3;Catann")
    assert ("Your wishes: 1 to change" in page, "Which did you mean?" in page) == (True, False)
    assert "Does this look right?" in upload("Thing;Pile\nAzul;2")


def test_a_table_without_headings_is_always_shown(upload):
    upload("Azul;good;2\nCatan;poor;1", kind="wish").press("Yes, go on").press("Import")
    assert "Does this look right?" in upload("2;Azul;good\n1;Catan;poor")


@pytest.mark.usefixtures("traded")
def test_an_older_file_does_not_bring_back_what_was_traded(club, upload):
    for _time in range(2):
        page = upload("Spares:\n1x Catan\nWants:\n1x Azul", club.ann)
        assert ("traded since: Catan, Azul (2 copies)" in page, "Nothing would change" in page) == (True, True)
        load(club.ann, "Spares:\n1x Catan\nWants:\n1x Azul", None)
    assert not club.ann.entries.exists()

    upload("3x Catan", club.ann, kind="spare").press("Import")
    assert spares(club.ann) == {"Catan": 2}
    upload("3x Catan", club.ann, kind="spare").tick("The file is right").press("Update the preview").press("Import")
    assert spares(club.ann) == {"Catan": 3}
    assert not load(club.ann, "4x Catan").traded


@pytest.mark.usefixtures("traded")
@pytest.mark.parametrize(("days", "copies"), [(3, 2), (40, 3)])
def test_a_trade_is_forgotten_a_month_on_once_the_file_has_caught_up(club, days, copies):
    TradedCopies.objects.update(at=timezone.now() - timedelta(days=days))
    put(club.ann, "spare", club.catan, 2)
    load(club.ann, "2x Catan")
    load(club.ann, "3x Catan")
    assert spares(club.ann) == {"Catan": copies}


def test_a_box_is_added_and_a_second_time_only_on_purpose(club, upload):
    put(club.eve, "spare", club.azul, 2)
    upload("2x Azul\n1x Catan", kind="spare", mode="add").press("Import")
    assert spares(club.eve) == {"Azul": 4, "Catan": 1}

    page = upload("1 Catan\r\n2 Azul", kind="spare", mode="add")
    assert "Nothing was added" in page.press("Import")
    assert spares(club.eve) == {"Azul": 4, "Catan": 1}
    page.tick("once more").press("Import")
    assert spares(club.eve) == {"Azul": 6, "Catan": 2}


def test_two_previews_of_one_box_add_it_once(club, upload):
    first, second = (upload("2x Azul", kind="wish", mode="add") for _tab in range(2))
    first.press("Import")
    assert "You imported this very file" in second.press("Import")
    assert stock(club.eve) == {("any", "Azul"): (2, 0)}


def test_a_box_that_was_undone_can_be_added_with_no_question(club, upload):
    upload("2x Azul", kind="spare", mode="add").press("Import")
    undoing.undo(member=club.eve, token=club.eve.list_changes.get().token, now=timezone.now())
    upload("2x Azul", kind="spare", mode="add").press("Import")
    assert spares(club.eve) == {"Azul": 2}


def test_suggesting_what_a_box_left_out_adds_nothing_twice(club, upload):
    page = upload("2x Azul\n1x Unheard Of", kind="spare", mode="add").press("Import")
    page.press("Suggest the unknown items").press("Import")
    assert spares(club.eve) == {"Azul": 2, "Unheard Of": 1}


def test_a_box_keeps_copies_only_of_what_is_not_yet_spare(club):
    put(club.eve, "spare", club.azul, 1, condition="Played")
    load(club.eve, "2x Azul\n3x Catan", options=Options(adding=True, keep=2))
    entries = club.eve.entries.values_list("item__name", "condition", "quantity")
    assert set(entries) == {("Azul", "Played", 1), ("Azul", "", 2), ("Catan", "", 1)}


def test_a_deck_can_be_wished_for_less_the_members_spares(club, upload):
    put(club.eve, "spare", make_item("Azul", 100, code="other", edition="Mini"), 3)
    put(club.eve, "spare", club.catan, 2)
    page = upload("4x Azul\n1x Catan", kind="wish")
    assert "You have 4 of these among your spares" in page
    page.tick("only for what I lack").press("Update the preview").press("Import")
    assert list(club.eve.entries.filter(kind="wish").values_list("item__name", "quantity")) == [("Azul", 1)]


@pytest.mark.parametrize(("together", "left"), [(False, {}), (True, {"cheap": 2})])
def test_keeping_can_count_a_titles_editions_together(club, together, left):
    for code, value in (("cheap", 100), ("dear", 900)):
        make_item("Root", value, code=code, edition=code)
    load(club.eve, "code,quantity\ncheap,3\ndear,3", options=Options(keep=4, keep_titles=together))
    assert dict(club.eve.entries.values_list("item__code", "quantity")) == left


@pytest.mark.usefixtures("traded")
def test_what_is_remembered_is_the_members_to_see_and_goes_with_them(club, as_member):
    load(club.ann, "9x Azul", options=Options(keep=7))
    assert as_member(club.ann).get(reverse("download_data")).json()["imports"][0]["options"] == {"keep": 7}
    delete_member(member=club.ann, now=timezone.now())
    assert not ImportMemory.objects.exists()
    assert not club.ann.traded_copies.exists()


def test_a_preview_shows_the_copies_that_a_command_kept(club, upload, tmp_path):
    upload(COLLECTION).press("Preview", sparing="all").press("Import")
    (file := tmp_path / "mine.csv").write_text(COLLECTION)
    run("import_lists", file, "--member", "eve", "--list", "spare", "--keep", "4")
    assert "Nothing would change" in upload(COLLECTION).press("Update the preview")
