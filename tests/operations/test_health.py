import socketserver
import threading

import pytest
from django.core.management import CommandError
from django.db import connection
from django.urls import reverse

from tests.commands.running import run
from tests.helpers import make_member


class MailServer(socketserver.StreamRequestHandler):
    """Just enough SMTP to take a mail, or to turn it away."""

    def handle(self):
        self.wfile.write(self.server.greeting)
        for line in self.rfile:
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 Go on\r\n")
                self.server.mails.append(b"".join(iter(self.rfile.readline, b".\r\n")))
            self.wfile.write(b"221 Bye\r\n" if line.upper().startswith(b"QUIT") else b"250 OK\r\n")


@pytest.fixture
def mail_server(settings):
    with socketserver.TCPServer(("127.0.0.1", 0), MailServer) as server:
        server.greeting, server.mails = b"220 Hello\r\n", []
        settings.MAIL_CONFIGURED, settings.EMAIL_BACKEND = True, "exchange.backends.mail.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = server.server_address
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


@pytest.fixture
def boss(db, client):
    client.force_login(make_member("boss", is_staff=True, is_superuser=True))
    return client


def test_failing_mail_shows_until_one_gets_through(boss, mail_server):
    mail_server.greeting = b"554 Out of order\r\n"
    with pytest.raises(CommandError, match="Out of order"):
        run("send_test_mail", "boss@example.org")
    assert boss.get(reverse("healthz")).json()["mail_failing"] is True
    assert "Out of order" not in boss.get(reverse("healthz")).text
    assert "Out of order" in boss.get(reverse("admin:index")).text

    mail_server.greeting = b"220 Hello\r\n"
    run("send_test_mail", "boss@example.org")
    assert b"To: boss@example.org" in mail_server.mails[0]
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
