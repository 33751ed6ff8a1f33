"""How django-allauth's pages behave here."""

import logging
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.models import EmailAddress
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext as _

from exchange.models import Member, SiteSettings
from exchange.models.members import username_key
from exchange.services import invitations
from exchange.services.errors import Refused
from exchange.services.mail import without_addresses
from exchange.views.context import site_of

logger = logging.getLogger(__name__)

INVITATION = "invitation"  # the session key for the token of a followed link


class AccountAdapter(DefaultAccountAdapter):  # type: ignore[misc]
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        mode = site_of(request).sign_up
        if mode == SiteSettings.SignUp.INVITATION:
            token = request.session.get(INVITATION, "")
            return invitations.usable(now=timezone.now()).filter(token=token, member=None).exists()
        return mode == SiteSettings.SignUp.OPEN

    def clean_username(self, username: str, shallow: bool = False) -> str:
        if Member.objects.filter(key=username_key(username)).exists():
            raise self.validation_error("username_taken")
        return str(super().clean_username(username, shallow))

    def save_user(self, request: HttpRequest, user: Member, form: Any, commit: bool = True) -> Member:
        super().save_user(request, user, form, commit=False)  # hashing the password is too slow to do under a lock
        if commit:
            invitations.admit(member=user, token=request.session.get(INVITATION, ""), now=timezone.now())
            request.session.pop(INVITATION, None)
        return user

    def can_delete_email(self, email_address: EmailAddress) -> bool:
        """Only a change that is still waiting can be dropped."""
        return bool(email_address.email.lower() != email_address.user.email.lower())

    def send_confirmation_mail(self, request: HttpRequest, emailconfirmation: Any, signup: bool) -> None:
        if not settings.MAIL_CONFIGURED and settings.ACCOUNT_EMAIL_VERIFICATION == "none":
            raise Refused(_("This site cannot send email. Enter the new address again, and it changes at once."))
        super().send_confirmation_mail(request, emailconfirmation, signup)

    def format_email_subject(self, subject: str) -> str:
        return " ".join(f"[{SiteSettings.load().name}] {subject}".split())

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        try:
            super().send_mail(template_prefix, email, context)
        except OSError as error:
            logger.warning("An account mail was not sent: %s", without_addresses(str(error)))
            apology = _("The email could not be sent. Please try again in a few minutes.")
            if template_prefix.endswith("password_reset_key"):  # the next page would say that it was
                raise Refused(apology) from error
            messages.error(self.request, apology)
