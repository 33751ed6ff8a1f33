"""Words in a name are evidence, sets have many spellings, and an id finds its item wherever it is typed."""

import re
from html import unescape

import pytest
from django.urls import reverse

from exchange.models import Item
from tests.commands.running import run
from tests.helpers import make_item, make_member, put
from tests.services.loading import load, read, seed

pytestmark = pytest.mark.django_db

CATALOGUE = """code,name,edition,number,finish,value,isbn,bgg id
a,Saga,Fens,1,,2,,
b,Saga (Foil),Fens,1,,20,,
c,Pirate,Reefs,RF01-007,foil,1,,
d,Diver (Parallel),Reefs,RF01-008,foil,90,,
e,Owl,SV07: Quiet Crown,012/090,normal,3,,
f,Owl (Full Art),SV07: Quiet Crown,101/090,holo,30,,
g,Eel,Base Set,4,normal,4,,
h,Elk (Full Art),Moors,99,holo,5,,
i,Bat,Moors,7,,6,,
B-12,Tin Sky,,,,7,9780306406157,
j,Sluices,,,,8,,800001
"""
ROW = "Name,Set,Number,Finish\n"
NAMED = "Name,Set,Number\n"


@pytest.mark.parametrize(
    ("text", "found"),
    [
        (f"{ROW}Saga,Fens,1,foil", 2000),
        (f"{ROW}Saga,Fens,1,normal", 200),
        ("Name,Foil\nSaga,yes", 2000),
        ("1x Saga *F*", 2000),
        (f"{NAMED}Saga [Foil],Fens,1", 2000),
        (f"{NAMED}Bat [Reverse Holo],Moors,7", "unknown"),
        (f"{NAMED}Pirate (Foil),Reefs,RF01-007", 100),
        (f"{ROW}Pirate (Alternate Art),Reefs,RF01-007,foil", "unknown"),
        (f"{ROW}Pirate (Showcase),Reefs,RF01-007,foil", "unknown"),
        ("Name,Set,Number,Language\nPirate (JP),Reefs,RF01-007,Japanese", "unknown"),
        ("1x Tin Sky (Signed)", "unknown"),
        (f"{ROW}Diver,Reefs,RF01-008,foil", "unknown"),
        ("Code,Name,Grade\ng,Eel,PSA 10", "unknown"),
        ("Code,Name,Grade\ng,Eel,Ungraded", 400),
        ("Name,Condition\nEel,CGC 9.5", "unknown"),
        (f"{ROW}Owl,Quiet Crown,101,holo", 3000),  # the set numbers its variants apart
        ("Name,Set\nBat (Showcase),Moors", "ambiguous"),
        (f"{NAMED}Bat (2/2),Moors,7", 600),
        (f"{ROW}Elk,Moors,99,holo", "ambiguous"),
        (f"{NAMED}Owl,Pokemon Quiet Crown,12", 300),
        (f"{NAMED}Eel,Base Set (Unlimited),4/102", 400),
        (f"{NAMED}Eel,Base Set 2,4/130", "ambiguous"),
        (f"{NAMED}Eel,Base Set (Shadowless),4", "ambiguous"),
        ("Nombre,Conjunto\nEel,Jungle Nights", "unknown"),
        ("978-0-306-40615-7", 700),
        ("2x ISBN 0-306-40615-2", 700),
        ("9780306406157 Tin Sky", 700),
        ("800001", 800),
        ("bgg:800001", 800),
        ("B-12 Tin Sky ★★", 700),
        ("B-12 Bomber", "unknown"),
    ],
)
def test_which_item_a_row_means(text, found):
    seed(CATALOGUE)
    assert read(text) == [found]


@pytest.mark.parametrize("order", [1, -1])
def test_a_list_and_a_catalogue_agree_on_what_is_one_item(order):
    rows = ["Owl,Fens,3,,1", "Owl [Reverse Holo],Fens,3,,2", "Owl (JP),Fens,3,,3", "Owl,Fens,3,PSA 10,4"][::order]
    text = "\n".join(["Name,Set,Number,Grade,Price", *rows])
    load(make_member("ann"), text, suggest=True)
    assert Item.objects.count() == 4
    seed(text)
    assert (Item.objects.count(), read(text)) == (4, [100, 200, 300, 400][::order])


@pytest.mark.parametrize("typed", ["9780306406157", "978-0-306-40615-7", "0306406152", "isbn 0 306 40615 2"])
def test_an_id_is_found_by_every_search(as_member, typed):
    seed(CATALOGUE)
    ann = as_member(make_member("ann", spares=[Item.objects.get(name="Tin Sky")]))
    for address, field in (
        (reverse("catalogue"), "q"),
        (reverse("lists"), "q"),
        (reverse("lists", args=["spare"]), "find"),
    ):
        page = ann.get(address, {field: typed}).text
        assert ("Tin Sky" in page, "Sluices" in page) == (True, False)


def copied(client, kind, **filters):
    page = client.get(reverse("list_text", args=[kind]), filters).text
    return unescape(re.search("<textarea[^>]*>(.*)</textarea>", page, re.DOTALL)[1])


@pytest.mark.parametrize("kind", ["wish", "spare"])
def test_a_copied_list_pastes_back_in(as_member, kind):
    seed(CATALOGUE)
    awkward = ["7 Wonders", "Name, Title", "MEX 4", "12", "Wants", "A {b} (proxy)", "Two\nlines", "Twin", "<b>Bold"]
    for number, name in enumerate([*awkward, "Twin"]):
        make_item(name, 100, code=f"x {number}")
    ann, bob = make_member("ann"), make_member("bob")
    for item in Item.objects.all():
        put(ann, kind, item, 1 + item.pk % 3)
    load(bob, copied(as_member(ann), kind), kind=None)
    ours, theirs = (set(member.entries.values_list("kind", "item", "quantity")) for member in (ann, bob))
    assert ours == theirs


def test_a_filtered_part_is_copied_in_plain_words(as_member):
    seed(CATALOGUE)
    ann = make_member("ann")
    put(ann, "spare", Item.objects.get(code="c"), 2, condition="NM")
    put(ann, "spare", Item.objects.get(code="g"))
    assert copied(as_member(ann), "spare", find="reefs") == "Spares:\n2x Pirate (Reefs) RF01-007 [Foil] [Near mint]"


def test_the_commands_name_what_they_did_not_read(tmp_path, capsys):
    seed(CATALOGUE)
    (file := tmp_path / "lists.csv").write_text("member,list,code,quantity,mood\nann,wish,a,1,glad")
    for options in ([], ["--dry-run"], ["--member", "ann"]):
        run("import_lists", file, *options)
        assert "Columns that were not read: mood." in capsys.readouterr().err
