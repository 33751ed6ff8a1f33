import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from exchange import limits
from exchange.models import Item, Upload
from exchange.services.jobs import run_due_jobs
from tests.helpers import make_member, put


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
    assert "2 to add" in review(eve, **answer).text
    assert not club.eve.entries.exists()
    assert "Imported: 2 added" in review(eve, **answer).text
    assert "Imported: 2 added" in review(eve, **answer).text
    assert dict(club.eve.entries.values_list("item__name", "quantity")) == {"Azul": 2, "Catan": 3}


def test_a_stale_preview_is_shown_again(club, eve):
    paste(eve, "2x Azul")
    put(club.eve, "wish", club.azul, 5)
    assert "Check this new preview" in review(eve).text
    assert club.eve.entries.get().quantity == 5
    assert "1 changed" in review(eve).text


def test_an_unmarked_file_can_be_given_its_list_afterwards(eve):
    assert "Choose which list" in paste(eve, "2x Azul", kind="").text
    assert "1 to add" in review(eve).text


def test_a_large_file_runs_on_a_worker(club, eve):
    assert "<progress" in paste(eve, "1x Azul\n" * 9000).text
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
    file = SimpleUploadedFile("prices.csv", "code,name,value\nAzul,Azul,€41\nR,Root,€50\n".encode())
    page = client.post(add, {"file": file}, follow=True)
    assert "1 new, 1 changed" in page.text
    assert "but the site uses USD" in page.text
    assert Item.objects.count() == 2
    client.post(page.request["PATH_INFO"], {"confirm": page.context["result"]["digest"]})
    assert dict(Item.objects.values_list("code", "value")) == {"Azul": 4100, "Catan": 4500, "R": 5000}
    assert "prices.csv" in client.get(reverse("admin:exchange_upload_changelist")).text
