"""What a member signs in with: their address, their second factor, and the ways back in when they lose either."""

from allauth.account.forms import default_token_generator
from allauth.account.models import EmailAddress
from allauth.account.utils import user_pk_to_url_str
from allauth.mfa.models import Authenticator
from django.conf import settings
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext as _

from exchange.models import Member
from exchange.services.errors import NotAllowed, Refused
from exchange.services.messaging.mail import deliver


class ResetTokens(PasswordResetTokenGenerator):
    """Makes the tokens that admins hand out, and accepts those and the mailed ones."""

    key_salt = "exchange.services.credentials.ResetTokens"  # part of every link, so it must never change

    def check_token(self, user: Member | None, token: str | None) -> bool:
        return super().check_token(user, token) or bool(default_token_generator.check_token(user, token))

    def _make_hash_value(self, user: Member, timestamp: int) -> str:
        # Whoever handed the link out has seen it, so it must not outlive a promotion.
        return f"{super()._make_hash_value(user, timestamp)}{user.is_privileged}{user.is_superuser}"


def may_manage(admin: Member, member: Member) -> bool:
    """Whether this admin's powers over members extend to this one. Only superusers manage other admins."""
    return not member.deleted_at and (admin.is_superuser or not member.is_privileged)


def reset_link(*, member: Member, admin: Member) -> str:
    """A link that sets the member's password once, for an admin to pass on."""
    if not (admin.has_perm("exchange.change_member") and may_manage(admin, member)):
        raise NotAllowed(_("You may not reset this member's password."))
    if member == admin:  # or anyone at the admin's browser could take the account
        raise Refused(_("Change your own password in your settings, which ask for the present one."))
    if not member.is_active:
        raise Refused(_("This account is deactivated. Make it active first."))
    parts = {"uidb36": user_pk_to_url_str(member), "key": ResetTokens().make_token(member)}
    return settings.SITE_URL + reverse("account_reset_password_from_key", kwargs=parts)


def address_is_taken(email: str, *, by_other_than: Member) -> bool:
    others = Member.objects.exclude(pk=by_other_than.pk)
    confirmed = EmailAddress.objects.filter(email=email.lower(), verified=True, user__in=others)
    return others.filter(email__iexact=email).exists() or confirmed.exists()


@transaction.atomic
def propose_address(*, member: Member, email: str) -> EmailAddress:
    """Record an address that waits to be confirmed. The present one stays meanwhile, even if it never was."""
    EmailAddress.objects.filter(user=member, verified=False).exclude(email__iexact=member.email).delete()
    return EmailAddress.objects.get_or_create(user=member, email=email)[0]


def sign_ups_are_confirmed() -> bool:
    return bool(settings.ACCOUNT_EMAIL_VERIFICATION == "mandatory")


def awaits_confirmation(member: Member) -> bool:
    """Whether signing in waits for a mailed link. It never does for anyone who got in, or could, without one."""
    if not (sign_ups_are_confirmed() and member.must_confirm_address) or member.last_login:
        return False
    return not EmailAddress.objects.filter(user=member, verified=True).exists()


def tell_of_change(*, member: Member, subject: str, change: str, address: str = "") -> None:
    """Warn a member, by default at their own address, that how they sign in has changed. They cannot opt out."""
    if settings.MAIL_CONFIGURED and (address := address or member.email):
        deliver(address, subject, "mail/account_changed.txt", {"member": member, "change": change})


def tell_old_address(*, member: Member, old: str) -> None:
    if old and old.lower() != member.email.lower():
        new = member.email or _("none")
        change = _("The address of your account was changed from %(old)s to %(new)s.") % {"old": old, "new": new}
        tell_of_change(member=member, subject=_("Your address was changed"), change=change, address=old)


def has_two_factor(member: Member) -> bool:
    return bool(Authenticator.objects.filter(user=member, type=Authenticator.Type.TOTP).exists())


def reset_two_factor(*, member: Member) -> None:
    """Let a member who has lost both their app and their recovery codes sign in with their password alone."""
    if not Authenticator.objects.filter(user=member).delete()[0]:
        raise Refused(_("%s does not use two-factor sign-in.") % member)
    change = _("Two-factor sign-in was switched off for your account by whoever runs the site.")
    tell_of_change(member=member, subject=_("Two-factor sign-in is off"), change=change)
