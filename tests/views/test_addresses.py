"""Confirming and changing an address, with a real mail server."""

import pytest
from allauth.account.models import EmailAddress
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from exchange.models import Invitation, Member
from exchange.services.accounts import credentials, invitations
from exchange.services.messaging.mail import mail_fault
from tests.helpers import PASSWORD, make_member
from tests.mail_server import first_link, text
from tests.views.reading import words
from tests.views.signing_in import change_email, is_signed_in, join, set_password, sign_in

pytestmark = pytest.mark.django_db

SITE = "https://swaps.example.org"
WAITING = reverse("account_email_verification_sent")


def correct(client, email):
    return words(client.post(WAITING, {"email": email}, follow=True))


def claim(email, invited=""):
    invitation = Invitation(member=Member.objects.create_user("m001"), email=invited)
    invitations.invite(invitation=invitation, now=timezone.now())
    Client().post(invitation.link, {"email": email, "password": PASSWORD})


def test_the_sign_up_mail_is_the_clubs_own_and_links_to_its_address(inbox, client):
    page = words(join(client, "ann", "ann@example.org", headers={"Host": "127.0.0.1:8000"}, follow=True))
    assert "we have sent to ann@example.org" in page
    [mail] = inbox.mails
    link = first_link(mail)
    assert (mail["Subject"], mail["List-Unsubscribe"]) == ("[Swapsite] Finish signing up", None)
    assert link.startswith(f"{SITE}/accounts/confirm-email/")
    assert text(mail) == (
        f"Hello ann,\n\nWelcome. Follow this link to confirm your address and finish signing up:\n\n{link}\n\n"
        f"It works for three days. If you did not sign up, ignore this email.\n\nSwapsite\n{SITE}/\n"
    )
    assert not is_signed_in(client)
    client.post(link)
    assert is_signed_in(client)
    assert len(inbox.mails) == 1


def test_the_reset_mail_and_the_warning_that_follows_it(inbox, club, client):
    client.post(reverse("account_reset_password"), {"email": club.ann.email}, headers={"Host": "127.0.0.1:8000"})
    link = first_link(inbox.mails[0])
    assert link.startswith(f"{SITE}/accounts/password/reset/key/")
    set_password(client, link, "second secret")
    assert [text(mail) for mail in inbox.mails] == [
        f"Hello ann,\n\nFollow this link to choose a new password:\n\n{link}\n\n"
        f"It works once, for three days. If you did not ask for it, ignore this email.\n\nSwapsite\n{SITE}/\n",
        "Hello ann,\n\nYour password was changed through a reset link.\n\n"
        f"If you did not do this or ask for it, tell one of the club’s admins at once.\n\nSwapsite\n{SITE}/\n",
    ]


def test_a_mistyped_address_is_said_to_be_refused_and_can_be_corrected(inbox, client):
    inbox.refusals["ann@exmple.org"] = "550 5.1.1 No such user"
    page = words(join(client, "ann", "ann@exmple.org", follow=True))
    assert "ann@exmple.org does not take mail" in page
    assert ("have sent" in page, "email sent" in page) == (False, False)
    assert mail_fault() == ""
    page = correct(client, "Ann@example.org")
    assert ("we have sent to ann@example.org" in page, "not be sent" in page) == (True, False)
    client.post(first_link(inbox.last_to("ann@example.org")))
    assert is_signed_in(client)
    assert Member.objects.values_list("email", "mail_refused").get() == ("ann@example.org", False)


def test_a_link_sent_to_the_wrong_person_dies_with_the_correction(inbox, client):
    join(Client(), "ann", "stranger@example.org")
    assert "Send the link here" not in words(client.get(WAITING))
    sign_in(client, "ann")
    correct(client, "ann@example.org")
    assert Client().post(first_link(inbox.last_to("stranger@example.org"))).status_code == 404
    assert "a moment ago" in correct(client, "ann@example.org")
    assert len(inbox.to("ann@example.org")) == 1


def test_a_sign_up_while_mail_is_down_can_be_finished_later(inbox, client):
    inbox.out_of_order = True
    assert "could not be sent" in words(join(client, "ann", "ann@example.org", follow=True))
    inbox.out_of_order = False
    assert "we have sent" in correct(client, "ann@example.org")
    assert len(inbox.mails) == 1


def test_the_page_does_not_say_who_has_an_account(inbox, club, client):
    assert "we have sent to ann@example.org" in words(join(Client(), "new", "ann@example.org", follow=True))
    join(client, "other", "other@example.org")
    assert "we have sent to bob@example.org" in correct(client, "bob@example.org")
    assert Member.objects.get(username="other").email == "other@example.org"
    for member in (club.ann, club.bob):
        mail = inbox.last_to(member.email)
        assert mail["Subject"] == "[Swapsite] You already have an account"
        assert first_link(mail) == f"{SITE}/accounts/password/reset/"


def test_setting_up_mail_shuts_nobody_out(request):
    join(Client(), "joined")
    claim("m@example.org")
    boss = Member.objects.create_superuser("boss", "boss@example.org", PASSWORD)
    inbox = request.getfixturevalue("inbox")
    inbox.out_of_order = True
    link = credentials.reset_link(member=Member.objects.create_user("unclaimed"), admin=boss)
    set_password(Client(), link, PASSWORD)
    for name in ("joined", "m001", "m@example.org", "boss", "unclaimed"):
        assert sign_in(Client(), name).url == reverse("offers"), name


@pytest.mark.parametrize(("email", "proved"), [("invited@example.org", True), ("other@example.org", False)])
def test_a_claim_proves_only_the_address_that_was_invited(inbox, client, email, proved):
    claim(email, invited="Invited@example.org")
    assert EmailAddress.objects.get(email=email).verified is proved
    sign_in(client, "m001")
    assert is_signed_in(client) is proved


def test_changing_an_address_takes_the_password(club, as_member):
    for password in ("", "wrong"):
        change_email(as_member(club.ann), "thief@example.org", password)
    assert Member.objects.get(pk=club.ann.pk).email == "ann@example.org"
    assert not EmailAddress.objects.filter(email="thief@example.org").exists()


def test_the_old_address_is_told_once_the_new_one_is_confirmed(inbox, club, as_member):
    ann = as_member(club.ann)
    change_email(ann, "new@example.org")
    ann.post(reverse("account_email"), {"email": "new@example.org", "action_primary": ""})
    assert Member.objects.get(pk=club.ann.pk).email == "ann@example.org"
    ann.post(first_link(inbox.last_to("new@example.org")))
    [warning] = inbox.to("ann@example.org")
    assert "was changed from ann@example.org to new@example.org." in text(warning)


def test_a_refused_new_address_is_not_said_to_have_a_link(inbox, club, as_member):
    inbox.refusals["typo@example.org"] = "550 5.1.1 No such user"
    page = change_email(as_member(club.ann), "typo@example.org")
    assert ("does not take mail" in page, "link sent" in page) == (True, False)
    assert not Member.objects.filter(mail_refused=True).exists()


def test_the_admin_is_no_way_round_the_password(inbox, club, as_member, django_capture_on_commit_callbacks):
    boss = make_member("boss", is_staff=True, is_superuser=True)
    client = as_member(boss)
    for member in (boss, club.ann):
        form = {"username": member.username, "email": f"{member}.new@example.org", "is_active": "on"}
        with django_capture_on_commit_callbacks(execute=True):
            client.post(f"/admin/exchange/member/{member.pk}/change/", form | {"is_staff": "on", "is_superuser": "on"})
    assert Member.objects.get(pk=boss.pk).email == "boss@example.org"
    assert [mail["To"] for mail in inbox.mails] == ["ann@example.org"]
    assert "/reset/key/" not in client.post(reverse("admin:exchange_member_reset", args=[boss.pk]), follow=True).text
