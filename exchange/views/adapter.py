"""How django-allauth's pages behave here."""

import logging
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext as _

from exchange.models import Member, SiteSettings
from exchange.models.members import username_key
from exchange.services import invitations
from exchange.views.context import site_of

logger = logging.getLogger(__name__)

INVITATION = "invitation"  # the session key for the token of a followed link


class AccountAdapter(DefaultAccountAdapter):  # type: ignore[misc]
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        mode = site_of(request).sign_up
        if mode == SiteSettings.SignUp.INVITATION:
            return invitations.usable(now=timezone.now()).filter(token=request.session.get(INVITATION, "")).exists()
        return mode == SiteSettings.SignUp.OPEN

    def clean_username(self, username: str, shallow: bool = False) -> str:
        if Member.objects.filter(key=username_key(username)).exists():
            raise self.validation_error("username_taken")
        return str(super().clean_username(username, shallow))

    def save_user(self, request: HttpRequest, user: Member, form: Any, commit: bool = True) -> Member:
        with transaction.atomic():
            token = request.session.pop(INVITATION, "")
            if site_of(request).sign_up == SiteSettings.SignUp.INVITATION:
                invitations.use(token=token, now=timezone.now())
            super().save_user(request, user, form, commit)
        return user

    def format_email_subject(self, subject: str) -> str:
        return " ".join(f"[{SiteSettings.load().name}] {subject}".split())

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        try:
            super().send_mail(template_prefix, email, context)
        except OSError as error:
            logger.warning("An account mail was not sent: %s", error)
            messages.error(self.request, _("The email could not be sent. Please try again in a few minutes."))
