import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from exchange import limits
from exchange.models import Item, Upload
from exchange.services.jobs import run_due_jobs
from tests.helpers import make_item, make_member, put
from tests.importing.making import as_workbook
from tests.services.imports.pressing import Preview
from tests.services.market import stock


@pytest.fixture
def eve(client, club):
    client.force_login(club.eve)
    return client


def paste(client, text, kind="wish"):
    return client.post(reverse("import_lists"), {"text": text, "kind": kind}, follow=True)


def review(client, **fields):
    upload = Upload.objects.get()
    fields = {"kind": "wish", "confirm": upload.result.get("digest", "")} | fields
    return client.post(reverse("upload_review", args=[upload.pk]), fields, follow=True)


def test_answer_a_question_then_import(club, eve):
    page = paste(eve, "2 Azul\n3 Catann\n")
    assert "Line 2: Catann" in page.text
    answer = {f"answer-{page.context['result']['questions'][0]['key']}": club.catan.pk}
    assert "Imported: 2 added" in review(eve, **answer).text
    assert "Imported: 2 added" in review(eve, **answer).text
    assert dict(club.eve.entries.values_list("item__name", "quantity")) == {"Azul": 2, "Catan": 3}


def test_a_stale_preview_is_shown_again(club, eve):
    paste(eve, "2x Azul")
    put(club.eve, "wish", club.azul, 5)
    assert "Check this new preview" in review(eve).text
    assert club.eve.entries.get().quantity == 5
    assert "1 changed" in review(eve).text


def test_a_pasted_list_works_with_the_default_options(club, eve):
    assert "this preview is for your wishes" in paste(eve, "2x Azul", kind="").text
    assert "Imported: 1 added" in review(eve).text
    assert stock(club.eve) == {("any", "Azul"): (2, 0)}


def test_an_unmarked_file_can_be_given_its_list_afterwards(club, eve):
    paste(eve, "2x Azul", kind="")
    assert "Nothing is imported yet" in review(eve, kind="spare").text
    review(eve, kind="spare")
    assert stock(club.eve) == {("spare", "Azul"): (2, 0)}


def test_too_long_a_paste_is_refused_and_kept(eve):
    page = paste(eve, "Azul\n" * (limits.MAX_PASTED_LENGTH // 5 + 1))
    assert "Upload this one as a file" in page.text
    assert "Azul\nAzul" in page.text
    assert not Upload.objects.exists()


def test_a_table_is_shown_before_it_is_believed(club, eve):
    page = Preview(eve, "Name,Qty,Condition,Shelf mark\nAzul,3,NM,a\nCatan,2,,b\nRoot,1,,c\nInis,1,,d", kind="wish")
    assert "3 × Azul Near mint 2 × Catan 1 × Root Name" in page
    assert not page.can_press("Import")
    assert "Your wishes: 2 to add" in page.press("Yes, go on")
    page.press("Import")
    assert stock(club.eve) == {("any", "Azul"): (3, 0), ("any", "Catan"): (2, 0)}


def test_the_member_says_which_column_is_which(club, eve):
    page = Preview(eve, "Zork,Blip,Frob\nshelf,Azul,3\nattic,Catan,2\n", kind="wish")
    assert "No column is given as the name" in page.press("Yes, go on", column_1="")
    page.press("Yes, go on", column_1="name", column_2="quantity").press("Import")
    assert stock(club.eve) == {("any", "Azul"): (3, 0), ("any", "Catan"): (2, 0)}


def test_a_workbook_asks_which_sheet(club, eve):
    page = Preview(eve, as_workbook(Old=[["Catan"], ["Root"]], New=[[2, "Azul"]]), kind="spare")
    page.tick("New").press("Preview").press("Import")
    assert stock(club.eve) == {("spare", "Azul"): (2, 0)}


def test_a_heading_that_may_start_another_list_is_asked_about_once(club, eve):
    text = "Spares:\n2x Azul\nHaluan:\n1x Catan"
    page = Preview(eve, text)
    assert "Your spares: 1 to add" in page
    page.press("Update the preview", section_3="wish").press("Import")
    assert stock(club.eve) == {("spare", "Azul"): (2, 0), ("any", "Catan"): (1, 0)}
    assert "may start another list" not in Preview(eve, text)


def test_an_admin_is_asked_about_a_catalogues_sheet_and_columns(admin_client):
    book = as_workbook(Notes=[["a"], ["b"]], Books=[["Name", "Part", "Price"], ["Almanac", 1, 6], ["Almanac", 2, 55]])
    page = Preview(admin_client, book, "admin:exchange_upload_add").tick("Books").press("Preview")
    assert 'The column "Part" tells apart' in page
    page.press("Preview").press("Read the columns again", column_1="edition").press("Import")
    assert set(Item.objects.values_list("edition", "value")) == {("1", 600), ("2", 5500)}


def test_one_choice_answers_every_question_of_a_kind(club, eve):
    for number in range(150):
        make_item(f"Card {number}", 900, code=f"dear{number}", edition="Old Times", number="7", finish="foil")
        make_item(f"Card {number}", 10, code=f"cheap{number}", edition="New Dawn", number="8", finish="foil")
    page = paste(eve, "".join(f"2x Card {number}\n" for number in range(150)) + "1x Catann", kind="spare")
    for told in ("Line 1: Card 0", "Card 0 (Old Times #7, foil)", "$9.00", "150 fit several editions"):
        assert told in page.text
    first = page.context["result"]["questions"][0]
    answers = {"kind": "spare", "all-edition": -1, f"answer-{first['key']}": first["options"][1]["id"]}
    assert "1 row was left out" in review(eve, **answers).text
    assert sorted(club.eve.entries.values_list("item__value", flat=True)) == [10] * 149 + [900]


def test_keeping_copies_and_a_bad_amount(club, eve):
    paste(eve, "3x Azul\n3x Catan", kind="spare")
    assert "is not an amount of money" in review(eve, kind="spare", keep_above="lots").text
    choices = {"kind": "spare", "keep": 1, "keep_above": "42,50"}
    assert "keep for yourself: 4" in review(eve, **choices).text
    review(eve, **choices)
    assert stock(club.eve) == {("spare", "Azul"): (2, 0)}


def test_members_find_a_pending_suggestion_and_admins_see_every_price(club, eve, admin_client):
    for member, price in ((club.ann, "12.50"), (club.eve, "9")):
        eve.force_login(member)
        eve.post(reverse("suggest_item"), {"name": "Tin Drake", "finish": "Foil", "value": price, "kind": "spare"})
    for route in ("catalogue", "lists"):
        assert "Waiting for an admin" in eve.get(reverse(route), {"q": "drake"}).text
    assert Item.objects.filter(name="Tin Drake").get().finish == "foil"
    assert "9.00 (eve), 12.50 (ann)" in admin_client.get(reverse("admin:exchange_item_changelist")).text


def test_a_large_file_runs_on_a_worker(club, eve):
    assert "<progress" in paste(eve, f"90x Azul{' ' * 700}\n" * 100).text
    run_due_jobs(now=timezone.now())
    assert "Importing…" in review(eve).text
    run_due_jobs(now=timezone.now())
    assert club.eve.entries.get().quantity == 9000


def test_too_large_a_file_is_refused(eve):
    file = SimpleUploadedFile("big.csv", b"x" * (limits.MAX_UPLOAD_BYTES + 1))
    assert "at most 32 MB" in eve.post(reverse("import_lists"), {"file": file}).text
    assert not Upload.objects.exists()


def test_an_upload_is_its_owners_alone(club, eve):
    paste(eve, "2x Azul")
    eve.force_login(club.ann)
    assert eve.get(reverse("upload", args=[Upload.objects.get().pk])).status_code == 404
    assert review(eve).status_code == 404


def test_suggest_by_hand(club, eve):
    for name in ("Root", "ROOT"):
        eve.post(reverse("suggest_item"), {"name": name, "value": "12,5", "kind": "spare"})
    item = club.eve.entries.get().item
    assert (item.name, item.approved, item.value, item.proposed_value) == ("Root", False, None, 1250)


def test_an_admin_previews_and_imports_a_catalogue(club, client):
    add = reverse("admin:exchange_upload_add")
    client.force_login(make_member("helper", is_staff=True))
    assert client.get(add).status_code == 403
    client.force_login(make_member("boss", is_staff=True, is_superuser=True))
    file = SimpleUploadedFile("prices.csv", b"code,name,value\nAzul,Azul,$41\nR,Root,$50\n")
    page = client.post(add, {"file": file}, follow=True)
    assert "1 new, 1 changed" in page.text
    assert Item.objects.count() == 2
    client.post(page.request["PATH_INFO"], {"confirm": page.context["result"]["digest"]})
    assert dict(Item.objects.values_list("code", "value")) == {"Azul": 4100, "Catan": 4500, "R": 5000}
    assert "prices.csv" in client.get(reverse("admin:exchange_upload_changelist")).text


def test_a_catalogue_in_another_currency_says_so_and_sets_no_value(club, admin_client):
    before = dict(Item.objects.values_list("code", "value"))
    file = SimpleUploadedFile("prices.csv", "code,name,value\nAzul,Azul,€41\nR,Root,€50\n".encode())
    page = admin_client.post(reverse("admin:exchange_upload_add"), {"file": file}, follow=True)
    assert "but the site uses USD" in page.text
    admin_client.post(page.request["PATH_INFO"], {"confirm": page.context["result"]["digest"]})
    assert dict(Item.objects.values_list("code", "value")) == before | {"R": None}


def test_an_answer_does_not_import_past_a_change_that_was_not_shown(club, eve):
    page = paste(eve, "2 Azul\n3 Catann\n")
    put(club.eve, "wish", club.azul, 5)
    answer = {f"answer-{page.context['result']['questions'][0]['key']}": club.catan.pk}
    assert "Check this new preview" in review(eve, **answer).text
    assert "1 added, 1 changed" in review(eve, **answer).text


@pytest.mark.parametrize(("meaning", "copies"), [("variant", 2), ("", 3)])
def test_a_column_that_matters_is_asked_about_in_the_same_step(club, eve, meaning, copies):
    page = Preview(eve, "Name,Colourway,Quantity\nAzul,Glow,1\nAzul,Standard,2")
    assert ("1 × Azul (Glow)" in page, 'The column "Colourway" tells apart' in page) == (True, True)
    page.press("Yes, go on", column_1=meaning).press("Preview", sparing="all").press("Import")
    assert club.eve.entries.get().quantity == copies


def test_what_was_left_out_can_be_suggested_afterwards(club, eve):
    paste(eve, "1x Azul\n2x Unheard Of\n1x Nor This")
    assert "2 rows were left out" in review(eve).text
    imported = Upload.objects.get()
    page = eve.post(reverse("upload_suggest", args=[imported.pk]), follow=True)
    assert (page.context["result"]["suggested"], Item.objects.count()) == (2, 2)
    imported.delete()
    assert "2 added" in review(eve, suggest="on").text
    assert Upload.objects.get().data == b""
