"""The one-time link that makes a new site's first admin."""

from datetime import datetime
from hashlib import sha256

from allauth.account.models import EmailAddress
from django.db import IntegrityError, transaction
from django.db.models import Exists, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from exchange.models import Member, SiteSettings
from exchange.models.members import ADMIN, new_token
from exchange.services.errors import Refused, Stale


def issue_link() -> str | None:
    """The path of a new link, which replaces any earlier one. None if the site has an admin."""
    token = None if Member.objects.filter(ADMIN).exists() else new_token()
    SiteSettings.objects.filter(pk=SiteSettings.load().pk).update(founding_key=_key(token) if token else "")
    return token and reverse("first_admin", args=[token])


def link_works(token: str) -> bool:
    return _awaiting(token).exists()


def make_first_admin(*, token: str, username: str, email: str, password: str, now: datetime) -> Member:
    admin = Member(username=username, email=email, is_staff=True, is_superuser=True, date_joined=now, last_seen_at=now)
    admin.set_password(password)
    try:
        with transaction.atomic():
            # Of two requests at once, the second waits for this row, and then finds the key gone.
            if not _awaiting(token).update(founding_key=""):
                raise Stale(_("This site already has an admin. Sign in instead."))
            admin.save()
            # Unconfirmed, the address would shut its owner out on the day that mail is first set up, and set up wrong.
            EmailAddress.objects.create(user=admin, email=email, primary=True, verified=True)
    except IntegrityError as error:
        raise Refused(_("A member already has that name or address.")) from error
    return admin


def _awaiting(token: str) -> QuerySet[SiteSettings]:
    return SiteSettings.objects.filter(~Exists(Member.objects.filter(ADMIN)), founding_key=_key(token))


def _key(token: str) -> str:
    """The hash of a link's token. Only this is stored, so a copy of the database does not give the link away."""
    return sha256(token.encode()).hexdigest()
