import re

import pytest
from django.urls import reverse
from django.utils import timezone

from exchange.models import Invitation, Member, SiteSettings
from exchange.services import invitations
from tests.helpers import PASSWORD, make_member

pytestmark = pytest.mark.django_db


def sign_up(client, name):
    form = {"username": name, "email": f"{len(name)}@example.org", "password1": PASSWORD, "password2": PASSWORD}
    return client.post(reverse("account_signup"), form)


def sign_in(client, name, password=PASSWORD, **extra):
    return client.post(reverse("account_login"), {"login": name, "password": password}, **extra)


def invite(**fields):
    invitation = Invitation(**fields)
    invitations.invite(invitation=invitation, now=timezone.now())
    return reverse("invitation", args=[invitation.token])


def link_in(mail):
    return re.search(r"http://testserver(/accounts/\S+)", mail.body)[1]


def test_names_ignore_letter_case(client):
    make_member("Émile")
    assert "already exists" in sign_up(client, "émile").text
    assert sign_in(client, "éMILE").url == reverse("offers")


def test_closed_sign_up(client):
    SiteSettings.objects.update_or_create(pk=1, defaults={"sign_up": "closed"})
    client.get(invite())
    assert "Sign-up is not open" in sign_up(client, "ann").text
    assert not Member.objects.exists()


def test_an_invitation_admits_one_member(client):
    SiteSettings.objects.update_or_create(pk=1, defaults={"sign_up": "invitation"})
    assert "Sign-up is not open" in sign_up(client, "ann").text
    link = invite()
    client.get(link)
    assert sign_up(client, "ann").url == reverse("lists")
    assert client.get(link).status_code == 404


def test_an_imported_member_claims_their_account(client):
    link = invite(member=Member.objects.create_user("m001"))
    assert "too short" in client.post(link, {"email": "m@example.org", "password": "x"}).text
    client.post(link, {"email": "m@example.org", "password": PASSWORD})
    assert sign_in(client, "M001").url == reverse("offers")
    assert client.post(link, {"email": "x@example.org", "password": PASSWORD + "!"}).status_code == 404


def test_email_is_verified_when_mail_is_configured(client, settings, mailoutbox):
    settings.ACCOUNT_EMAIL_VERIFICATION = "mandatory"
    sign_up(client, "ann")
    assert client.get(reverse("offers")).status_code == 302
    client.post(link_in(mailoutbox[0]))
    assert client.get(reverse("offers")).status_code == 200


def test_reset_and_change_password(client, mailoutbox):
    ann = make_member("ann")
    client.post(reverse("account_reset_password"), {"email": ann.email})
    client.post(client.get(link_in(mailoutbox[0])).url, {"password1": "second secret", "password2": "second secret"})
    assert sign_in(client, "ann", "second secret").status_code == 302
    change = {"oldpassword": "second secret", "password1": "third secret", "password2": "third secret"}
    client.post(reverse("account_change_password"), change)
    assert Member.objects.get().check_password("third secret")


def test_the_rate_limit_counts_each_client_behind_a_proxy(client, settings):
    settings.ALLAUTH_TRUSTED_PROXY_COUNT = 1
    settings.ACCOUNT_RATE_LIMITS = {"login": "2/m/ip"}

    def attempt(forwarded):
        return sign_in(client, "nobody", headers={"X-Forwarded-For": forwarded}).status_code

    assert [attempt(f"198.51.100.{n}, 192.0.2.1") for n in range(3)] == [200, 200, 429]
    assert attempt("192.0.2.2") == 200


def test_messages_are_rate_limited(club, proposal, as_member):
    ann, url = as_member(club.ann), reverse("trade_message", args=[proposal.pk])
    assert [ann.post(url, {"text": "Hello"}).status_code for _ in range(21)] == [302] * 20 + [429]


def test_pausing_takes_the_offer_off_the_partners_page(club, as_member):
    as_member(club.bob).post(reverse("preferences"), {"paused": "on"})
    assert "Azul" not in as_member(club.ann).get(reverse("offers")).text


def test_swapping_at_home_needs_a_country(club, as_member):
    assert "Choose a country" in as_member(club.ann).post(reverse("preferences"), {"domestic_only": "on"}).text


def test_download_then_delete_leaves_the_partner_their_history(club, agreed, as_member):
    ann = as_member(club.ann)
    data = ann.get(reverse("download_data")).json()
    assert (data["account"]["email"], data["trades"][0]["gets"][0]["name"]) == ("ann@example.org", "Azul")
    assert "not your password" in ann.post(reverse("delete_account"), {"password": "wrong"}).text
    ann.post(reverse("delete_account"), {"password": PASSWORD})
    history = as_member(club.bob).get(agreed.get_absolute_url()).text
    assert "Former member" in history
    assert "Catan" in history
    assert not Member.objects.filter(email="ann@example.org").exists()


def test_an_expired_sign_in_moves_the_whole_window(client):
    headers = {"HX-Request": "true", "HX-Current-URL": "http://testserver/offers/"}
    response = client.get(reverse("offers_status"), headers=headers)
    assert (response["HX-Redirect"], response.text) == ("/accounts/login/?next=%2Foffers%2F", "")
