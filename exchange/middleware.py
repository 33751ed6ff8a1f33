import logging
from collections.abc import Callable
from pathlib import PurePosixPath
from urllib.parse import urlencode, urlsplit

from django.contrib import messages
from django.contrib.sessions import middleware as sessions
from django.contrib.sessions.exceptions import SessionInterrupted
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.urls import is_valid_path, reverse
from django.utils import timezone
from django.utils.cache import patch_vary_headers
from django.utils.deprecation import MiddlewareMixin
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRedirect

from exchange.models import Member
from exchange.services.accounts.members import note_presence
from exchange.services.database.lock_timeouts import MOMENT_SECONDS, WRITE_SECONDS, if_free, lock_timeout
from exchange.services.errors import Busy, Conflict, Refused, Stale
from exchange.views.context import site_of
from exchange.views.navigation import reload_after, sign_in_url

logger = logging.getLogger(__name__)

Handler = Callable[[HttpRequest], HttpResponse]

_READING = ("GET", "HEAD")
_RETRY_SECONDS = 5


def htmx_responses(get_response: Handler) -> Handler:
    """Make a redirect move the whole window. Left alone, htmx would put the next page inside a fragment."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        patch_vary_headers(response, ["HX-Request"])
        if request.headers.get("HX-Request") and response.status_code == 302:
            moved = HttpResponseClientRedirect(sign_in_url(request, response["Location"]) or response["Location"])
            moved.cookies = response.cookies
            return moved
        return response

    return middleware


def fresh_pages(get_response: Handler) -> Handler:
    """Have Back ask for a page again. A stored one would not show what has been saved on it since."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if request.method == "GET" and response.get("Content-Type", "").startswith("text/html"):
            response.setdefault("Cache-Control", "private, no-store")
        return response

    return middleware


def return_to_page(get_response: Handler) -> Handler:
    """Keep a browser off the addresses that only buttons post to, where it would be shown an empty 405."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        from_browser = "text/html" in request.headers.get("Accept", "")
        if request.method == "POST" and response.status_code == 302:
            target = urlsplit(response["Location"])
            signing_in = target.path in (reverse("account_login"), reverse("admin:login"))
            if signing_in and QueryDict(target.query).get("next") == request.get_full_path():
                response["Location"] = f"{target.path}?{urlencode({'next': _referring_page(request)})}"
        elif request.method == "GET" and response.status_code == 405 and from_browser:
            above = (f"{parent}/" for parent in PurePosixPath(request.path).parents)
            return redirect(next(filter(is_valid_path, above), "/"))
        return response

    return middleware


def bounded_waits(get_response: Handler) -> Handler:
    """Give all of a request's writes one allowance for waiting. A page view has next to none."""

    def middleware(request: HttpRequest) -> HttpResponse:
        with lock_timeout(MOMENT_SECONDS if request.method in _READING else WRITE_SECONDS):
            return get_response(request)

    return middleware


class SessionMiddleware(sessions.SessionMiddleware):
    """Sessions that survive a busy database. Django's own takes a failed save for a deletion, and answers 400."""

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        try:
            return super().process_response(request, response)
        except (Busy, SessionInterrupted) as error:
            if _caused_by_lock(error):
                return _busy_page(request)
            raise


def club_time(get_response: Handler) -> Handler:
    """Show and read times in the club's zone."""

    def middleware(request: HttpRequest) -> HttpResponse:
        zone = None
        if request.path != "/healthz":
            with if_free():  # the first reading of the settings makes their row
                zone = site_of(request).zone
        with timezone.override(zone):
            return get_response(request)

    return middleware


def presence(get_response: Handler) -> Handler:
    """Note that a member is around. An open tab that polls through htmx does not count."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path != "/healthz" and not request.headers.get("HX-Request"):
            with if_free():
                if isinstance(request.user, Member):
                    note_presence(member=request.user, now=timezone.now())
        return get_response(request)

    return middleware


class RefusalMiddleware(MiddlewareMixin):
    """Show a service's refusal on the page that the member came from, unless the view had a better place for it."""

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        if _caused_by_lock(exception):
            return _busy_page(request)  # from which reloading sends the form again, as it was filled in
        if request.method == "POST" and getattr(exception.__cause__, "sqlite_errorname", "") == "SQLITE_FULL":
            logger.error("A change could not be saved: %s", exception)
            exception = Refused(_("That could not be saved, because the site's disk is full. Please tell an admin."))
        if not isinstance(exception, Refused):
            return None
        is_outdated = isinstance(exception, Stale) and not request.headers.get("X-Edit")
        if request.headers.get("HX-Request") and not is_outdated:  # the page stays, with all that was typed on it
            status = 409 if isinstance(exception, Conflict) else 422
            return HttpResponse(str(exception), status=status, content_type="text/plain; charset=utf-8")
        messages.error(request, str(exception))
        return redirect(_referring_page(request))


def _referring_page(request: HttpRequest) -> str:
    page = request.headers.get("Referer", "")
    if not url_has_allowed_host_and_scheme(page, {request.get_host()}):
        return "/"
    path = urlsplit(page)._replace(scheme="", netloc="").geturl()
    return path if url_has_allowed_host_and_scheme(path, None) else "/"


def _caused_by_lock(error: BaseException | None) -> bool:
    return error is not None and (isinstance(error, Busy) or _caused_by_lock(error.__context__))


def _busy_page(request: HttpRequest) -> HttpResponse:
    reading = request.method in _READING
    page = render_to_string("busy.html", {"reading": reading})
    response = HttpResponse(page, status=503, headers={"Retry-After": _RETRY_SECONDS})
    if reading:
        reload_after(_RETRY_SECONDS, request, response)
    return response
