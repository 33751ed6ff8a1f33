from urllib.parse import urlencode, urlsplit

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import escape_leading_slashes, url_has_allowed_host_and_scheme


def go_back(request: HttpRequest, fallback: str) -> HttpResponse:
    """Redirect to the form's `next` field, if that is on this site."""
    target = request.POST.get("next", "")
    return redirect(target if target[:1] == "/" and url_has_allowed_host_and_scheme(target, None) else fallback)


def reload_after(seconds: int, request: HttpRequest, response: HttpResponse) -> None:
    """Have the browser ask for this page again.

    The header names the address. Without that, a browser whose address ends in a #fragment only scrolls to it.
    """
    response["Refresh"] = f"{seconds}; url={escape_leading_slashes(request.get_full_path())}"


def sign_in_url(request: HttpRequest, location: str) -> str | None:
    """If an htmx request is being sent to sign in, a URL that returns to the member's page and not to the fragment."""
    sign_in = reverse("account_login")
    if urlsplit(location).path != sign_in:
        return None
    page = urlsplit(request.headers.get("HX-Current-URL", "/"))._replace(scheme="", netloc="").geturl()
    return f"{sign_in}?{urlencode({'next': page})}"
