"""What every view and template shares."""

from functools import cache, partial

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.functional import SimpleLazyObject
from django_htmx.middleware import HtmxDetails

from exchange.models import Member, SiteSettings


class MemberRequest(HttpRequest):
    """A request that has passed `login_required`."""

    user: Member
    htmx: HtmxDetails


def site_of(request: HttpRequest) -> SiteSettings:
    """The settings, read once for each request."""
    if "site_settings" not in vars(request):
        vars(request)["site_settings"] = SiteSettings.load()
    settings: SiteSettings = vars(request)["site_settings"]
    return settings


def site(request: HttpRequest) -> dict[str, object]:
    """The context processor. It is lazy, so a fragment pays only for what it shows."""
    unread = cache(lambda: request.user.notifications.filter(read=False).count() if request.user.pk else 0)  # type: ignore[union-attr]
    return {"club": SimpleLazyObject(partial(site_of, request)), "unread": unread}


def page_or_fragment(request: MemberRequest, page: str, fragment: str, context: dict[str, object]) -> HttpResponse:
    return render(request, fragment if request.htmx else page, context)
