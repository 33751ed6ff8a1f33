"""After a deletion, no table holds the member's names, addresses or contact details."""

import re

import pytest
from django.apps import apps
from django.contrib.sessions.models import Session
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from exchange.backends.sessions import SessionStore
from exchange.models import Invitation, Member
from exchange.services.accounts import members
from exchange.services.messaging import mail
from exchange.services.trades import feedback, progress, refusals
from tests.helpers import PASSWORD, accept_offer, accept_proposal, drain, make_member, put


def mentions(pattern):
    rows = [(model.__name__, row) for model in apps.get_models() for row in model.objects.values()]
    rows += [("Session", SessionStore().decode(session.session_data)) for session in Session.objects.all()]
    return {name for name, row in rows if re.search(pattern, str(row), re.IGNORECASE)}


def test_nothing_is_left_of_a_member_who_was_renamed_and_moved(club, admin_client):
    now, visitor = timezone.now(), Client()
    for email in ("Zelda.Old@example.org", "zelda.new@example.org", "stranger@example.org"):
        admin_client.post("/admin/exchange/invitation/add/", {"email": email})
    form = {"username": "zelda", "email": "zelda.old@example.org", "password1": PASSWORD, "password2": PASSWORD}
    visitor.get(Invitation.objects.earliest("pk").link)
    visitor.post(reverse("account_signup"), form)
    Client().post(reverse("account_login"), {"login": "zelda.old@example.org", "password": PASSWORD})
    zelda = Member.objects.get(username="zelda")
    put(zelda, "wish", club.azul)
    put(zelda, "spare", club.catan)
    drain()
    lapsed = accept_offer(zelda, club.bob)
    put(zelda, "spare", club.catan, 0)
    spare = {"member": zelda.pk, "kind": "spare", "item": club.catan.pk, "quantity": 1, "note": "Ask Zeldana"}
    admin_client.post("/admin/exchange/entry/add/", spare)
    moved = {"username": "zeldana", "email": "zelda.new@example.org", "contact": "7 Zelda Lane\nUK", "is_active": "on"}
    admin_client.post(f"/admin/exchange/member/{zelda.pk}/change/", moved)
    zelda.refresh_from_db()
    drain()
    trade = accept_offer(zelda, club.bob)
    accept_proposal(trade, club.bob, now)
    feedback.send_message(trade=trade, member=club.bob, text="Zeldana, is it 7 Zelda Lane, UK?", now=now)
    progress.mark_sent(trade=trade, member=zelda, tracking="Ask zelda.new@example.org", now=now)
    for member in (zelda, club.bob):
        progress.mark_received(trade=trade, member=member, now=now)
    refusals.refuse(member=club.eve, partner=zelda, reason="Zeldana is slow", now=now)
    everywhere = {"Member", "Event", "Leg", "Line", "Refusal", "Invitation", "LogEntry", "Session"}
    assert mentions("zelda") == everywhere

    admin_client.post(f"/admin/exchange/member/{zelda.pk}/delete/", {"post": "yes"})

    assert mentions("zelda") == set()
    assert lapsed.events.last().text == "Former member no longer has Catan to spare."
    assert trade.events.get(kind="message").text == "[removed], is it [removed], UK?"
    assert mentions("stranger@") == {"Invitation", "LogEntry"}
    assert Invitation.objects.exclude(email="").count() == 1
    assert admin_client.get("/admin/").status_code == 200


@pytest.mark.parametrize("leaver", ["ann", "bob"])
@pytest.mark.parametrize("cause", ["spare", "wish", "pause", "promise"])
def test_a_lapse_reason_names_only_those_who_are_still_here(club, proposal, cause, leaver):
    if cause == "pause":
        members.update_member(member=club.ann, changes={"paused": True}, now=timezone.now())
    elif cause == "promise":
        rival = make_member("rival", [club.catan], [club.azul])
        drain()
        accept_proposal(accept_offer(rival, club.ann), club.ann)
    else:
        put(club.ann, cause, club.catan if cause == "spare" else club.azul, 0)
    reason = proposal.events.last().text
    assert reason.startswith("ann ")
    members.delete_member(member=getattr(club, leaver), now=timezone.now())
    assert proposal.events.last().text == (reason if leaver == "bob" else f"Former member{reason[3:]}")


def test_a_mail_servers_complaint_is_kept_without_the_address(db, settings):
    settings.MAIL_CONFIGURED = True
    mail.note_mail_fault("{'ann+x@example.org': (550, b'<ann+x@example.org> is unknown')}")
    assert mail.mail_fault() == "{'[address]': (550, b'<[address]> is unknown')}"
