import pytest
from django.core.management import CommandError
from django.db import connection
from django.urls import reverse

from tests.commands.running import run
from tests.helpers import make_member


@pytest.fixture
def boss(db, client):
    client.force_login(make_member("boss", is_staff=True, is_superuser=True))
    return client


def test_failing_mail_shows_until_one_gets_through(boss, inbox):
    inbox.out_of_order = True
    with pytest.raises(CommandError, match="Out of order"):
        run("send_test_mail", "boss@example.org")
    assert boss.get(reverse("healthz")).json()["mail_failing"] is True
    assert "Out of order" not in boss.get(reverse("healthz")).text
    assert "Out of order" in boss.get(reverse("admin:index")).text

    inbox.out_of_order = False
    run("send_test_mail", "boss@example.org")
    assert inbox.mails[0]["To"] == "boss@example.org"
    assert boss.get(reverse("healthz")).json()["mail_failing"] is False
    assert "Mail is failing" not in boss.get(reverse("admin:index")).text


def test_a_test_mail_needs_a_server(db):
    with pytest.raises(CommandError, match="SWAPSITE_MAIL_URL"):
        run("send_test_mail", "boss@example.org")


def test_too_little_room_on_the_disk_shows(boss, settings):
    for wanted, full in ((0, False), (2**40, True)):
        settings.SPARE_MEGABYTES = wanted
        assert boss.get(reverse("healthz")).json()["disk_full"] is full
        assert ("The disk is full" in boss.get(reverse("admin:index")).text) is full


@pytest.mark.django_db(transaction=True)
def test_a_change_that_finds_no_room_says_why(boss):
    if connection.vendor != "sqlite":
        pytest.skip("Only SQLite can be given a size limit.")
    connection.connection.executescript("VACUUM; PRAGMA max_page_count = 1")  # which stops at the present size
    try:
        form = {"text": "Azul\n" * 5_000, "kind": "wish", "mode": "merge"}
        assert "disk is full" in boss.post(reverse("import_lists"), form, follow=True).text
    finally:
        connection.close()
