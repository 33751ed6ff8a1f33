"""Notes in another site's export were written for their owner's eyes."""

import pytest
from django.urls import reverse

from exchange.services.entries.exports import lists_csv
from tests.commands.running import run
from tests.helpers import put
from tests.services.imports.pressing import Preview
from tests.services.loading import load

PAID = "Paid 12, kept in the attic"
SHEET = f'Name,Quantity,Notes\nAzul,1,"{PAID}"'


def notes(member):
    return list(member.entries.values_list("note", flat=True))


@pytest.mark.parametrize(
    ("text", "kept"),
    [
        (SHEET, ""),
        (
            f'objectname,objectid,fortrade,version_nickname,wishlistcomment\nAzul,1,1,First printing,"{PAID}"',
            "First printing",
        ),
        (
            f"<INVENTORY><ITEM><ITEMID>Azul</ITEMID><QTY>1</QTY><COLOR>5</COLOR><REMARKS>{PAID}</REMARKS></ITEM></INVENTORY>",
            "Colour 5",
        ),
    ],
    ids=["spreadsheet", "BoardGameGeek", "BrickLink"],
)
def test_only_what_describes_the_copy_is_imported_unasked(club, text, kept):
    load(club.eve, text)
    assert notes(club.eve) == [kept]


def test_the_preview_offers_them(club, as_member):
    eve = as_member(club.eve)
    page = Preview(eve, SHEET, kind="spare").press("Yes, go on").press("Preview", sparing="all")
    assert PAID in page
    page.tick("Import my notes").press("Import")
    assert notes(club.eve) == [PAID]
    eve.post(reverse("list_bulk", args=["spare"]), {"scope": "all", "action": "no_note"})
    assert notes(club.eve) == [""]


def test_the_command_imports_them_on_request(club, tmp_path, capsys):
    (file := tmp_path / "mine.csv").write_text(SHEET)
    run("import_lists", file, "--member", "eve", "--list", "spare")
    assert (notes(club.eve), "--notes" in capsys.readouterr().err) == ([""], True)
    run("import_lists", file, "--member", "eve", "--list", "spare", "--notes")
    assert notes(club.eve) == [PAID]


def test_the_sites_own_export_keeps_its_notes(club):
    put(club.eve, "spare", club.azul, note="Box is dented")
    exported = lists_csv(member=club.eve)
    club.eve.entries.all().delete()
    load(club.eve, exported)
    assert notes(club.eve) == ["Box is dented"]
