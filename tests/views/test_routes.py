"""Every route has a stated rule, and is walked as a visitor, an outsider (Eve) and the owner (Ann)."""

import re

import pytest
from allauth.account.models import EmailAddress, EmailConfirmationHMAC
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse
from django.utils import timezone

from exchange.models import Event, Invitation, Item, Picture, Refusal, Upload
from exchange.services.invitations import invite

PUBLIC = """home healthz invitation account_login account_logout account_signup account_inactive
    account_email_verification_sent account_confirm_email account_confirm_login_code account_reset_password
    account_reset_password_done account_reset_password_from_key account_reset_password_from_key_done""".split()  # noqa: SIM905
MEMBERS = """offers offers_status offer_accept offer_decline near_misses near_miss_take lists entry_add entry_change
    wish_switch
    catalogue wanted item picture member editor propose refuse trades notifications preferences download_data
    delete_account import_lists suggest_item export_lists export_trades account_email account_change_password
    account_set_password account_reauthenticate account_request_reauthentication_code
    account_confirm_reauthentication_code""".split()  # noqa: SIM905
OWNER = """trade trade_accept trade_decline trade_withdraw trade_sent trade_received trade_cancel trade_continue
    trade_report trade_rate trade_message refusal_undo upload upload_review""".split()  # noqa: SIM905


def routes(patterns=None, namespace=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, f"{pattern.namespace}:" if pattern.namespace else namespace)
        else:
            yield f"{namespace}{pattern.name}", list(pattern.pattern.regex.groupindex)


@pytest.fixture
def walk(club, agreed, as_member):
    """GET and POST a route as someone, and undo whatever that did."""
    now, invitation = timezone.now(), Invitation()
    invite(invitation=invitation, now=now)
    Item.objects.filter(pk=club.azul.pk).update(picture_version="v1")
    Picture.objects.create(item=club.azul, data=b"picture")
    arguments = {
        "partner_id": club.bob.pk,
        "item_id": club.azul.pk,
        "trade_id": agreed.pk,
        "refusal_id": Refusal.objects.create(member=club.ann, partner=club.eve, created_at=now).pk,
        "upload_id": Upload.objects.create(member=club.ann, data=b"Azul", kind="wish", created_at=now, due_at=now).pk,
        "token": invitation.token,
        "key": EmailConfirmationHMAC(EmailAddress.objects.create(user=club.ann, email=club.ann.email)).key,
        "version": "v1",
        "kind": "wish",
        "app_label": "exchange",
    }

    def request(name, member):
        url = reverse(name, kwargs={key: arguments.get(key, 1) for key in dict(routes())[name]})
        responses = []
        for method in ("get", "post"):
            with transaction.atomic():
                events = Event.objects.count()
                client = as_member(member) if member else Client()
                response = getattr(client, method)(url, {"text": "Hello", "stars": 5})
                assert member == club.ann or Event.objects.count() == events
                assert "default-src 'self'" in response["Content-Security-Policy"]
                responses.append(response)
                transaction.set_rollback(True)
        return responses

    return request


def sent_to_sign_in(responses):
    return all(response.status_code == 302 and re.search(r"/login/\?next=", response.url) for response in responses)


def served(responses):
    statuses = {response.status_code for response in responses}
    return statuses <= {200, 204, 302, 405, 503} and statuses != {405} and not sent_to_sign_in(responses)


def test_every_route_has_a_rule():
    assert {name for name, _ in routes() if not name.startswith("admin:")} == {*PUBLIC, *MEMBERS, *OWNER}


@pytest.mark.parametrize("name", PUBLIC)
def test_public_routes(club, walk, name):
    assert served(walk(name, None))
    assert served(walk(name, club.ann))


@pytest.mark.parametrize("name", MEMBERS)
def test_members_routes(club, walk, name):
    assert sent_to_sign_in(walk(name, None))
    assert served(walk(name, club.eve))
    assert served(walk(name, club.ann))


@pytest.mark.parametrize("name", OWNER)
def test_owners_routes(club, walk, name):
    assert sent_to_sign_in(walk(name, None))
    assert {response.status_code for response in walk(name, club.eve)} - {405} == {404}
    assert served(walk(name, club.ann))


def test_admin_routes_are_for_staff(club, walk):
    names = {name for name, _ in routes() if name.startswith("admin:")} - {"admin:None", "admin:logout"}
    assert len(names) > 20
    for name in names:
        for member in (None, club.ann):
            for response in walk(name, member):
                assert response.status_code == 403 or "/login/" in response.url, name
