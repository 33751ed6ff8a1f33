"""Choosing an encoding on a preview, and previews that earlier releases stored."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from exchange.models import Item, Upload
from tests.helpers import make_item, make_member
from tests.services.imports.pressing import Preview
from tests.services.market import stock

KITE = "风筝"  # too short for its encoding to be detected


@pytest.fixture
def eve(db, client):
    client.member = make_member("eve")
    client.force_login(client.member)
    return client


def upload(client, data):
    file = SimpleUploadedFile("list.csv", data)
    return client.post(reverse("import_lists"), {"file": file, "kind": "spare"}, follow=True)


def review(client, *, confirm=False, **fields):
    stored = Upload.objects.get()
    fields = {"kind": "spare"} | ({"confirm": stored.result["digest"]} if confirm else {}) | fields
    return client.post(reverse("upload_review", args=[stored.pk]), fields, follow=True)


def store(client, **fields):
    stored = Upload.objects.create(
        member=client.member, filename="list.csv", kind="spare", created_at=timezone.now(), **fields
    )
    return client.get(reverse("upload", args=[stored.pk]))


def test_a_code_page_needs_no_question(eve):
    make_item("Żółty śledź", 100, code="x")
    page = Preview(eve, "name;quantity\nŻółty śledź;2\nŁąka;1\n".encode("cp1250"), kind="wish")
    assert "<li>Żółty śledź</li><li>Łąka</li>" in page.response.text
    page.press("Yes, go on").press("Import")
    assert stock(eve.member) == {("any", "Żółty śledź"): (2, 0)}


def test_a_new_encoding_is_previewed_before_it_is_imported(eve):
    make_item(KITE, 100, code="x")
    assert KITE not in upload(eve, f"1x {KITE}".encode("gbk")).text
    page = review(eve, confirm=True, encoding="gb18030")
    assert (f"<li>{KITE}</li>" in page.text, stock(eve.member)) == (True, {})
    review(eve, confirm=True, encoding="gb18030")
    assert stock(eve.member) == {("spare", KITE): (1, 0)}


def test_an_encoding_that_fails_loses_neither_the_file_nor_its_columns(eve):
    page = Preview(eve, f"Zork;Blip;Frob\nshelf;{KITE};3\nattic;Owl;2".encode("gbk"), kind="wish")
    page.press("Yes, go on", encoding="utf-8", column_0="", column_1="name", column_2="quantity")
    assert "cannot be read as Unicode (UTF-8)" in page
    assert page.controls.values["encoding"] == ["utf-8"]
    assert f"3 × {KITE}" in page.press("Read the file again", encoding="gb18030")


def test_headings_are_recognised_once_the_encoding_is_right(eve):
    page = Preview(eve, "Название;Количество;Цена\nСова;2;1\nКот;1;3".encode("cp1251"), kind="wish")
    assert "may hold the names" in page.press("Read the file again", encoding="cp1252")
    assert "2 × Сова $1.00" in page.press("Read the file again", encoding="cp1251")


def test_no_choice_is_offered_where_it_would_do_nothing(eve):
    assert 'name="encoding"' in upload(eve, "Café".encode()).text
    assert 'name="encoding"' not in upload(eve, "Café".encode("utf-8-sig")).text
    assert 'name="encoding"' not in eve.post(reverse("import_lists"), {"text": "Café"}, follow=True).text


def test_an_admin_chooses_a_catalogues_encoding(admin_client):
    file = SimpleUploadedFile("items.csv", f"code,name,value\nk,{KITE},4".encode("gbk"))
    address = admin_client.post(reverse("admin:exchange_upload_add"), {"file": file}).url

    def post(**fields):
        return admin_client.post(address, fields, follow=True)

    page = post(encoding="utf-8", confirm=Upload.objects.get().result["digest"])
    assert ("cannot be read as" in page.text, 'name="encoding"' in page.text) == (True, True)
    assert "Choose one of the options" in post(encoding="rot13").text
    assert f"<li>{KITE}</li>" in post(encoding="gb18030", read_again="").text
    post(encoding="gb18030", read_again="", confirm=Upload.objects.get().result["digest"])
    assert not Item.objects.exists()
    post(encoding="gb18030", confirm=Upload.objects.get().result["digest"])
    assert Item.objects.get().name == KITE


def test_a_stored_question_about_the_encoding_still_opens(eve):
    options = [{"name": "cp1251", "label": "Cyrillic (Windows-1251)", "sample": "Бумажный змей"}]
    page = store(eve, data="Бумажный змей".encode("cp1251"), result={"encodings": options})
    assert 'name="encoding"' in page.text
    assert "<li>Бумажный змей</li>" in review(eve, encoding="").text


def test_a_stored_preview_keeps_its_encoding_and_its_digest(eve):
    result = {"digest": "22367f70eb53b6a3165c5f751798eff4", "change_count": 1}
    options = {"encoding": "gbk", "columns": ["name"], "sparing": "all"}
    page = store(eve, data=f"name\n{KITE}".encode("gbk"), suggest=True, options=options, result=result)
    assert '<option value="gbk" selected>' in page.text
    assert "Imported: 1 added" in review(eve, confirm=True, encoding="gbk", suggest="on").text
    assert stock(eve.member) == {("spare", KITE): (1, 0)}
