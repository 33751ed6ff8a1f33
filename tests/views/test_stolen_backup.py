"""Whoever holds a copy of the database, without the site's secret key, gets into no account."""

import zlib
from contextlib import suppress

import pytest
from django.contrib.sessions.models import Session
from django.core import signing
from django.test import Client
from django.utils import timezone

from exchange.models import Invitation, Member
from exchange.services.accounts import credentials, invitations
from tests.helpers import PASSWORD, make_member
from tests.views.signing_in import sign_in

pytestmark = pytest.mark.django_db


def test_a_stored_session_key_signs_nobody_in(client):
    make_member("boss", is_staff=True, is_superuser=True)
    sign_in(client, "boss")
    thief = Client()
    thief.cookies["sessionid"] = Session.objects.get().pk
    assert [visitor.get("/admin/").status_code for visitor in (client, thief)] == [200, 302]
    client.post("/accounts/logout/")
    assert not Session.objects.exists()


def test_a_session_does_not_give_away_the_reset_link_that_it_holds(client, admin_user):
    link = credentials.reset_link(member=make_member("ann"), admin=admin_user)
    client.get(link)
    token = link.rstrip("/").rpartition("/")[2].partition("-")[2]
    assert token in client.session.values()
    stored = signing.b64_decode(Session.objects.get().session_data.lstrip(".").partition(":")[0].encode())
    with suppress(zlib.error):
        stored = zlib.decompress(stored)
    assert token.encode() not in stored


def test_a_stored_invitation_claims_no_account(client, settings):
    invitation = Invitation(member=Member.objects.create_user("m001"))
    invitations.invite(invitation=invitation, now=timezone.now())
    ours = settings.SECRET_KEY
    settings.SECRET_KEY = "the thief's own copy of the site " * 2
    forged = invitation.link
    settings.SECRET_KEY = ours
    for link in (f"/invitations/{invitation.token}/", forged):
        assert client.post(link, {"email": "thief@example.org", "password": PASSWORD}).status_code == 404
    assert client.get(invitation.link).status_code == 200
