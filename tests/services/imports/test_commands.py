import csv
import io

import pytest
from django.core.management import CommandError, call_command

from exchange.models import Entry, ExternalId, Item, Mark, Member
from tests.helpers import SHARED, drain
from tests.importing.making import as_workbook
from tests.services.loading import seed

EXPORTS = SHARED / "exports"
EVE = "--member", "eve", "--list", "spare"
MARKET = "member,list,code,quantity\n"


@pytest.fixture
def run(db, tmp_path):
    def command(name, text, *options):
        path, out, err = tmp_path / "file", io.StringIO(), io.StringIO()
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        call_command(name, str(path), *options, stdout=out, stderr=err)
        return out.getvalue(), err.getvalue()

    return command


def test_a_price_update_changes_only_values_and_rematches(club, run):
    assert "0 added, 1 updated, 1 unchanged" in run("import_catalogue", "code,value\nAzul,4\nCatan,45\n")[1]
    assert list(Item.objects.order_by("code").values_list("name", "value")) == [("Azul", 400), ("Catan", 4500)]
    drain()
    assert not club.ann.offers.exists()


def test_a_bad_catalogue_changes_nothing(club, run):
    with pytest.raises(CommandError, match="Line 3"):
        run("import_catalogue", "code,value\nAzul,4\nCatan,much\n")
    assert Item.objects.get(code="Azul").value == 4000


def test_unknown_codes_in_a_price_list_are_counted_and_skipped(club, run):
    said = run("import_catalogue", "code,value\nNew,5\nAzul,4\nNewer,6\n")[1]
    assert "no item has their code: 2" in said
    assert dict(Item.objects.values_list("code", "value")) == {"Azul": 400, "Catan": 4500}


def test_a_merged_code_stays_merged(club, run):
    ExternalId.objects.create(key="code:old", item=club.azul)
    assert "merged into Azul" in run("import_catalogue", "code,name,value\nold,Old,1\n")[1]
    run("import_lists", MARKET + "eve,wish,old,2\n")
    assert club.eve.entries.get().item == club.azul


def test_a_market_sums_rows_creates_members_and_repeats_harmlessly(club, run):
    text = MARKET + "Zoë,wish,Azul,1\nZOË,wish,Azul,2\nZoë,spare,Catan,1\nANN,wish,Azul,0\n"
    run("import_lists", text)
    zoe = Member.objects.get(username="Zoë")
    assert not zoe.has_usable_password()
    assert zoe.entries.get(kind="wish").quantity == 3
    drain()
    assert [offer.partner for offer in club.bob.offers.all()] == [zoe]
    assert "Entries changed: 0" in run("import_lists", text)[1]
    assert not Mark.objects.exists()


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("eve,wish,Nope,1", "No item has the code"),
        ("a b,wish,Azul,1", "valid username"),
        ("ann,spare,Catan,0", "reserved"),
        ("new,wish,Azul,9999", "add up"),
    ],
)
def test_a_bad_market_names_the_line_and_changes_nothing(club, agreed, run, row, cause):
    with pytest.raises(CommandError, match=f"Line 3: .*{cause}"):
        run("import_lists", f"{MARKET}new,wish,Azul,1\n{row}\n")
    assert (Member.objects.count(), Entry.objects.count()) == (3, 4)


def test_a_guess_at_the_encoding_is_said_and_can_be_overruled(club, run):
    data = f"{MARKET}风筝,wish,Azul,1\n".encode("gbk")
    assert "choose another encoding with --encoding NAME" in run("import_lists", data, "--dry-run")[1]
    with pytest.raises(CommandError, match="Choose its encoding with --encoding NAME"):
        run("import_lists", data, "--encoding", "utf-8")
    assert "Warning" not in run("import_lists", data, "--encoding", "gbk")[1]
    assert Member.objects.filter(username="风筝").exists()


def test_a_dry_run_prints_every_entry(club, run):
    text = "Games\n2 azul\n3 Catann\n1 Root\n"
    out, err = run("import_lists", text, "--member", "new", "--list", "wish", "--dry-run")
    assert out.splitlines() == [
        "member,list,code,name,quantity,status",
        "new,wish,Azul,Azul,2,matched",
        "new,wish,,Catann,3,ambiguous",
        "new,wish,,Root,1,unknown",
    ]
    assert 'Line 1: skipped "Games"' in err
    assert Member.objects.count() == 3


@pytest.mark.slow
@pytest.mark.skipif(not EXPORTS.is_dir(), reason="the sample exports are not here")
@pytest.mark.parametrize(
    ("name", "kind", "copies"),
    [
        ("manabox.csv", "spare", 4751),
        ("moxfield.csv", "spare", 9422),
        ("tcgplayer.csv", "spare", 1262),
        ("goodreads.csv", "wish", 122),
        ("cards-with-headings.txt", "wish", 100),
        ("stickers.txt", "wish", 414),
    ],
)
def test_real_exports_arrive_whole_and_repeat_harmlessly(run, name, kind, copies):
    data, options = (EXPORTS / name).read_bytes(), ("--member", "new", "--list", kind, "--suggest")
    rows = csv.DictReader(io.StringIO(run("import_lists", data, *options, "--dry-run")[0]))
    assert sum(int(row["quantity"]) for row in rows) == copies
    run("import_lists", data, *options)
    assert sum(Entry.objects.values_list("quantity", flat=True)) == copies
    assert "Entries changed: 0" in run("import_lists", data, *options)[1]


def test_a_catalogue_in_another_currency_gives_its_items_and_no_values(db):
    seed("code,name,value\na,Azul,40")
    plan = seed("code,name,Price (JPY)\na,Azul,6000\nb,Brass,9000")
    assert dict(Item.objects.values_list("name", "value")) == {"Azul": 4000, "Brass": None}
    assert "JPY" in plan.warnings[0]


@pytest.mark.parametrize(
    ("data", "answer", "entries"),
    [
        (b"Azul,32\nCatan,18.5", "--columns name,price --no-headings", {"Azul": 1, "Catan": 1}),
        (b"Name,Pile\nAzul,1\nCatan,3", "--columns name,quantity", {"Azul": 1, "Catan": 3}),
        (as_workbook(Old=[[2, "Azul"]], New=[[1, "Catan"]]), "--sheet Old", {"Azul": 2}),
    ],
)
def test_a_question_stops_a_command_and_names_its_flag(club, run, data, answer, entries):
    with pytest.raises(CommandError, match=answer):
        run("import_lists", data, *EVE)
    run("import_lists", data, *EVE, *answer.split())
    assert dict(club.eve.entries.values_list("item__name", "quantity")) == entries


def test_a_catalogue_that_would_merge_two_items_is_refused_until_its_column_is_named(run):
    text = "Name,Part,Price\nAlmanac,1,6\nAlmanac,2,55"
    with pytest.raises(CommandError, match=r'(?s)"Part".*--columns name,number,price'):
        run("import_catalogue", text)
    assert "2 added" in run("import_catalogue", text, "--columns", "name,number,price")[1]


def test_a_heading_is_answered_with_a_flag(club, run):
    text = "Spares:\n2x Azul\nHaluan:\n1x Catan"
    assert "--section Haluan=wish" in run("import_lists", text, "--member", "eve")[1]
    run("import_lists", text, "--member", "eve", "--section", "Haluan=wish")
    assert set(club.eve.entries.values_list("kind", "item__name")) == {("spare", "Azul"), ("wish", "Catan")}


def test_binders_and_kept_copies_are_remembered_until_told_to_start_afresh(club, run):
    text = "Binder,Name,Quantity\nTrades,Azul,6\nShelf,Catan,9"
    with pytest.raises(CommandError, match='This file has "Trades", "Shelf"'):
        run("import_lists", text, *EVE, "--binder", "Trade")
    run("import_lists", text, *EVE, "--binder", "Trades", "--keep", "4")
    assert "Entries changed: 0" in run("import_lists", text, *EVE)[1]
    assert dict(club.eve.entries.values_list("item__name", "quantity")) == {"Azul": 2}
    run("import_lists", text, *EVE, "--afresh")
    assert dict(club.eve.entries.values_list("item__name", "quantity")) == {"Azul": 6, "Catan": 9}


def test_a_file_is_added_twice_only_on_purpose(club, run):
    run("import_lists", "2x Azul", *EVE, "--add")
    with pytest.raises(CommandError, match="--again"):
        run("import_lists", "2x Azul", *EVE, "--add")
    run("import_lists", "2x Azul", *EVE, "--add", "--again")
    assert club.eve.entries.get().quantity == 4


@pytest.mark.parametrize(
    "flags", ["--add", "--keep 0", "--no-insist", "--columns name", "--member eve --add --replace"]
)
def test_flags_that_do_not_apply(club, run, flags):
    with pytest.raises(CommandError, match=r"needs --member|not both"):
        run("import_lists", MARKET, *flags.split())
