"""Inviting someone new, and handing an imported account to its owner."""

from datetime import datetime, timedelta

from allauth.account.models import EmailAddress
from django.conf import settings
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from exchange.models import Invitation, Member
from exchange.models.members import claimable
from exchange.services.errors import Refused
from exchange.services.locking import locked_members
from exchange.services.mail import try_mail
from exchange.services.members import update_member

LIFETIME = timedelta(days=14)


def invite(*, invitation: Invitation, now: datetime) -> bool:
    """Save a new invitation and mail it if possible. Returns whether it was mailed."""
    invitation.expires_at = now + LIFETIME
    invitation.save()
    if not (settings.MAIL_CONFIGURED and invitation.email):
        return False
    return try_mail(invitation.email, _("You are invited"), "mail/invitation.txt", {"invitation": invitation})


def usable(*, now: datetime) -> QuerySet[Invitation]:
    return Invitation.objects.filter(used_at=None, expires_at__gt=now)


def use(*, token: str, now: datetime) -> None:
    if not usable(now=now).filter(token=token).update(used_at=now):
        raise Refused(_("This invitation has been used or has expired. Ask an admin for a new one."))


def claim(*, invitation: Invitation, member: Member, email: str, password: str, now: datetime) -> None:
    with locked_members([member.pk]) as members:
        if not claimable(members[member.pk]):
            raise Refused(_("This account has already been claimed."))
        use(token=invitation.token, now=now)
        member.set_password(password)
        update_member(member=member, changes={"email": email, "password": member.password}, now=now)
        # Following a link that was sent to an address proves it.
        proof = {"primary": True, "verified": email == invitation.email.lower()}
        EmailAddress.objects.update_or_create(user=member, email=email, defaults=proof)
