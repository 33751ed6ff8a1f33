"""What the upgrade mends in accounts, beyond the rows that format_1.json holds."""

import pytest
from django.contrib.admin.models import LogEntry
from django.contrib.sessions.backends.db import SessionStore
from django.contrib.sessions.models import Session

from exchange.models import Event, Invitation, Member


@pytest.fixture
def stored(stored):
    invitation, logged = stored["exchange.Invitation"][0], stored["admin.LogEntry"][0]
    stored["exchange.Invitation"].append(invitation | {"id": 2, "token": "used-by-ann", "email": "Ann@example.org"})
    described = [("member", "1", "ann"), ("entry", "90", "kitty: 1 × Atlas"), ("entry", "91", "bob: 1 × Atlas")]
    for pk, (model, object_id, text) in enumerate(described, 3):
        row = {"id": pk, "content_type_id": model, "object_id": object_id, "object_repr": text}
        stored["admin.LogEntry"].append(logged | row)
    lapse = stored["exchange.Event"][27]
    for pk, text in ((98, "kitty is not swapping at the moment."), (99, "ann no longer wishes for A cat.")):
        stored["exchange.Event"].append(lapse | {"id": pk, "text": text})
    stored["sessions.Session"] = [
        {"pk": key, "session_data": SessionStore().encode({"_auth_user_id": pk}), "expire_date": "2100-01-01T00:00Z"}
        for key, pk in (("ann", "1"), ("cat", "3"))
    ]
    stored["exchange.Member"][1]["email"] = ""
    stored["account.EmailAddress"] = [{"id": 1, "user_id": 2, "email": "bob.new@example.org"}]
    return stored


@pytest.mark.slow
@pytest.mark.both_databases
def test_only_the_deleted_are_erased_and_a_lost_address_comes_back(upgraded):
    assert list(Event.objects.filter(kind="lapsed").values_list("text", flat=True)) == [
        "Former member no longer has Atlas lapsed to spare.",
        "Former member is not swapping at the moment.",
        "ann no longer wishes for A cat.",
    ]
    assert list(Invitation.objects.order_by("pk").values_list("email", "uses")) == [("", 1), ("Ann@example.org", 1)]
    logged = list(LogEntry.objects.order_by("pk").values_list("object_repr", flat=True))
    assert logged == ["Former member", "Former member", "ann", "Former member", "bob: 1 × Atlas"]
    assert not Session.objects.exists()  # their keys are in earlier backups
    assert Member.objects.get(username="bob").email == "bob.new@example.org"
