from collections.abc import Callable

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.cache import patch_vary_headers
from django.utils.deprecation import MiddlewareMixin
from django.utils.http import url_has_allowed_host_and_scheme
from django_htmx.http import HttpResponseClientRedirect

from exchange.models import Member
from exchange.services.errors import Refused
from exchange.services.members import note_presence
from exchange.views.navigation import sign_in_url

Handler = Callable[[HttpRequest], HttpResponse]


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


def presence(get_response: Handler) -> Handler:
    """Note that a member is around. An open tab that polls through htmx does not count."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path != "/healthz" and not request.headers.get("HX-Request") and isinstance(request.user, Member):
            try:
                note_presence(member=request.user, now=timezone.now())
            except Refused:
                request.user.refresh_from_db()  # their row is busy; the next page will do
        return get_response(request)

    return middleware


class RefusalMiddleware(MiddlewareMixin):
    """Show a service's refusal on the page that the member came from, unless the view had a better place for it."""

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        if not isinstance(exception, Refused):
            return None
        messages.error(request, str(exception))
        back = request.headers.get("Referer", "")
        return redirect(back if url_has_allowed_host_and_scheme(back, {request.get_host()}) else "/")
