"""What a new site needs before members can swap."""

from contextlib import suppress
from ipaddress import ip_address
from typing import NamedTuple
from urllib.parse import urlsplit

from django.conf import settings
from django.http import HttpRequest
from django.http.request import split_domain_port
from django.urls import reverse
from django.utils.translation import gettext as _

from exchange.models import Invitation, Item, Member, SiteSettings
from exchange.services.items.hobbies import Hobbies
from exchange.services.messaging.mail import mail_fault
from exchange.views.context import site_of

_LOCAL_ENDINGS = (".local", ".lan", ".home.arpa", ".internal")
_GO_PUBLIC = "echo SWAPSITE_DOMAIN=swaps.example.org >> .env && docker compose up -d"


class Step(NamedTuple):
    title: str
    done: bool
    note: str
    action: str = ""
    url: str = ""  # blank for a step that is taken on the server
    command: str = ""  # to run there


def checklist(request: HttpRequest) -> list[Step]:
    site = site_of(request)
    items = reverse("admin:exchange_item_changelist")
    return [
        Step(
            _("Name"),
            site.name != SiteSettings().name,
            _("Give the club a name, a description, a logo and its currency."),
            _("Name the club"),
            reverse("admin:exchange_sitesettings_changelist"),
        ),
        Step(
            _("Catalogue"),
            Item.objects.exists() or site.builds_its_catalogue,
            _("Members pick their wishes and spares from it. Say what the club swaps, and it is filled for you."),
            _("Choose a hobby"),
            reverse("admin:start"),
        ),
        Step(
            _("Values"),
            any(Hobbies().defaults().values()) or Item.objects.exclude(value=None).exists(),
            _("Swaps are balanced by value, so only items that have one are matched."),
            _("Give values"),
            f"{items}?needs=any-value",
        ),
        Step(
            _("Invitations"),
            Invitation.objects.exists() or Member.objects.filter(is_staff=False, last_login__isnull=False).exists(),
            _("One link will do for the whole club."),
            _("Invite the club"),
            reverse("admin:exchange_invitation_add") + "?places=50",
        ),
        _mail(),
        _reach(request),
    ]


def link_warning() -> str:
    """Why some people will not be able to open the site's links, if there is a reason."""
    warnings = {
        "computer": _(
            "Nobody else can open this site’s links yet: they lead to %s, which works only on the server itself. "
            "The dashboard’s checklist says how to get an address."
        ),
        "network": _("This site’s links lead to %s, so only people on the same network can open them."),
    }
    scope = _scope(urlsplit(settings.SITE_URL).hostname or "")
    return warnings[scope] % settings.SITE_URL if scope in warnings else ""


def _mail() -> Step:
    if not settings.MAIL_CONFIGURED:
        note = _("Optional. Until SWAPSITE_MAIL_URL is set on the server, members get their news only on the site.")
        return Step(_("Mail"), False, note)
    return Step(_("Mail"), not mail_fault(), _("The mail server is set up, but did not take the latest mail."))


def _reach(request: HttpRequest) -> Step:
    """How far the site can be reached, by the address in the settings and whether this request came through it."""
    title = _("Others can reach the site")
    address = urlsplit(settings.SITE_URL)
    host = address.hostname or ""
    scope = _scope(address.hostname or "")
    if scope == "computer":
        note = _(
            "Links lead to %s, which works only on the server itself. For an address of the club’s own, point a "
            "domain name at a computer that has Docker, and run this in Swapsite’s folder there. "
            "A backup takes this club along."
        )
        return Step(title, False, note % settings.SITE_URL, command=_GO_PUBLIC)
    if split_domain_port(request.get_host())[0].strip("[]") != host:
        note = _("Links lead to %s, but you came by another address. Open this page there to check that it works.")
    elif scope == "network":
        return Step(_("Others on your network can reach the site"), True, "")
    elif address.scheme != "https":
        note = _("%s answers, but passwords travel to it unencrypted. Put the site behind HTTPS.")
    else:
        return Step(title, True, "")
    return Step(title, False, note % settings.SITE_URL)


def _scope(host: str) -> str:
    """From where a name or an address leads to this site: its "computer", its "network" or the "world"."""
    with suppress(ValueError):
        ip = ip_address(host)
        return "computer" if ip.is_loopback or ip.is_unspecified else "world" if ip.is_global else "network"
    if host.rpartition(".")[2] == "localhost":
        return "computer"
    return "network" if "." not in host or host.endswith(_LOCAL_ENDINGS) else "world"
