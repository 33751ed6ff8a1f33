import pytest
from django.core.management import CommandError

from exchange.models import DrawJob, Entry
from tests.commands.running import run
from tests.helpers import make_item, put
from tests.services.trading import prefer

HEADING = "giver,receiver,code,condition,language,quantity,value"


def test_a_trial_prints_a_draw_and_stores_nothing(hall):
    put(hall.dan, "spare", hall.dune, condition="Excellent, boxed", language="German")
    assert run("trial_swap_day").splitlines() == [
        HEADING,
        "ann,bob,Atlas,,,1,40.00",
        "bob,cat,Beacon,,,1,42.00",
        "cat,dan,Comet,,,1,45.00",
        'dan,ann,Dune,"Excellent, boxed",German,1,39.60',
    ]
    assert not Entry.objects.exclude(reserved=0).exists()
    assert not DrawJob.objects.exists()


def test_a_paused_member_is_not_drawn(hall):
    prefer(hall.dan, paused=True)
    assert "dan" not in run("trial_swap_day")


def test_at_the_door_only_what_was_packed_can_go(hall, tmp_path):
    run("configure", "--shares=100,100,100,100,100")
    put(hall.cat, "spare", hall.comet, condition="=1+1")
    (tmp_path / "draw.csv").write_text(run("trial_swap_day"))
    pin = make_item("Pin", 100)
    put(hall.ann, "spare", pin)
    put(hall.bob, "wish", pin)
    door = run("trial_swap_day", "--after", tmp_path / "draw.csv", "--absent", "Dan").splitlines()
    assert door[1:] == ["ann,bob,Atlas,,,1,40.00", "bob,cat,Beacon,,,1,42.00", "cat,ann,Comet,'=1+1,,1,45.00"]


@pytest.mark.parametrize(("encoding", "delimiter"), [("utf-16", ","), ("cp1252", ";"), ("utf-8-sig", "\t")])
def test_an_earlier_draw_may_have_been_through_a_shell_or_a_spreadsheet(hall, tmp_path, encoding, delimiter):
    put(hall.dan, "spare", hall.dune, condition="Très bon")
    first = run("trial_swap_day")
    rows = [[*reversed(line.split(",")), "checked"] for line in first.splitlines()]
    rows[0] = [heading.title() for heading in rows[0]]
    (tmp_path / "draw.csv").write_text("\n \n".join(map(delimiter.join, rows)), encoding=encoding)
    assert run("trial_swap_day", "--after", tmp_path / "draw.csv") == first


@pytest.mark.parametrize(
    ("data", "error"),
    [
        (b"", "not the output of an earlier trial"),
        (b"%PDF-1.7", "This file is a PDF"),
        (f"{HEADING}\nann,bob,Atlas\n".encode(), "Line 2: This row has 3 cells under 7 headings"),
        (f"{HEADING}\nann,zed,Atlas,,,1,4\n".encode(), 'Line 2: There is no member or item "zed"'),
        (f"{HEADING}\nann,bob,Atlas,,,-1,4\n".encode(), 'Line 2: The quantity is "-1"'),
    ],
)
def test_a_bad_earlier_draw_is_explained(hall, tmp_path, data, error):
    (tmp_path / "draw.csv").write_bytes(data)
    with pytest.raises(CommandError, match=error):
        run("trial_swap_day", "--after", tmp_path / "draw.csv")


def test_unknown_names_are_explained(hall, tmp_path):
    with pytest.raises(CommandError, match='No member is called "zed"'):
        run("trial_swap_day", "--absent", "zed")
    with pytest.raises(CommandError, match="Cannot read"):
        run("trial_swap_day", "--after", tmp_path / "missing.csv")
