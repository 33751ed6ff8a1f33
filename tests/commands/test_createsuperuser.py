import io

import pytest
from django.core.management import CommandError, call_command

from exchange.models import Member
from tests.helpers import PASSWORD


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("name", "email", "complaint"),
    [("Ann", "new@example.org", "already taken"), ("boss", "ANN@example.org", "uses that address")],
)
def test_a_members_name_or_address_is_refused(club, name, email, complaint):
    with pytest.raises(CommandError, match=complaint):
        call_command("createsuperuser", "--no-input", username=name, email=email)
    assert not Member.objects.filter(is_superuser=True).exists()


def test_at_a_terminal_it_asks_again(club, monkeypatch):
    terminal = Terminal("Ann\nboss\nann@example.org\nBoss@example.org\n")
    monkeypatch.setattr("sys.stdin", terminal)
    monkeypatch.setattr("getpass.getpass", lambda prompt="": PASSWORD)
    call_command("createsuperuser", stdin=terminal)
    assert Member.objects.values_list("username", "email").get(is_superuser=True) == ("boss", "boss@example.org")
