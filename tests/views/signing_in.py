"""What people do on the account pages."""

import time

from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value
from django.urls import reverse
from django.utils import timezone

from exchange.models import Invitation
from exchange.services.accounts import invitations
from tests.helpers import PASSWORD


def sign_up(client, name, email=None, **extra):
    email = email or f"{len(name)}@example.org"
    form = {"username": name, "email": email, "password1": PASSWORD, "password2": PASSWORD}
    return client.post(reverse("account_signup"), form, **extra)


def invite(**fields):
    """A new invitation's link."""
    invitation = Invitation(**fields)
    invitations.invite(invitation=invitation, now=timezone.now())
    return invitation.link


def join(client, name, email=None, **extra):
    """Follow an invitation, and sign up."""
    client.get(invite())
    return sign_up(client, name, email, **extra)


def sign_in(client, name, password=PASSWORD, **extra):
    return client.post(reverse("account_login"), {"login": name, "password": password}, **extra)


def is_signed_in(client):
    return client.get(reverse("offers")).status_code == 200


def change_email(client, email, password=PASSWORD):
    form = {"email": email, "password": password, "action_add": ""}
    return client.post(reverse("account_email"), form, follow=True).text


def set_password(client, link, password):
    """Follow a reset link, if it still works."""
    if (form := client.get(link)).status_code == 302:
        client.post(form.url, {"password1": password, "password2": password})


def app_code(secret):
    """What an authenticator app shows now."""
    return format_hotp_value(hotp_value(secret, int(time.time()) // 30))


def switch_on_two_factor(client):
    """Returns the app's secret."""
    client.post(reverse("account_reauthenticate"), {"password": PASSWORD})
    secret = client.get(reverse("mfa_activate_totp")).context["form"].secret
    client.post(reverse("mfa_activate_totp"), {"code": app_code(secret)})
    return secret
