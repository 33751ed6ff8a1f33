"""Ways in: signing up, the first admin's link, and what to do about a forgotten password."""

from collections.abc import Callable
from typing import Any

from allauth.account.utils import perform_login
from allauth.account.views import SignupView
from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from exchange.forms.accounts import FirstAdminForm
from exchange.models import SiteSettings
from exchange.services.accounts import setup_link
from exchange.services.operations.site_settings import save_settings
from exchange.views.adapter import followed_invitation
from exchange.views.context import limited


class SignUp(SignupView):  # type: ignore[misc]
    """The sign-up page, filled in with the address that the visitor was invited under."""

    def get_initial(self) -> dict[str, Any]:
        invitation = followed_invitation(self.request)
        return {"email": invitation.email} if invitation else {}


@login_not_required
@never_cache
@sensitive_post_parameters()
@limited("signup")
def first_admin(request: HttpRequest, token: str) -> HttpResponse:
    if not setup_link.link_works(token):
        return render(request, "account/first_admin_gone.html", status=404)
    form = FirstAdminForm(request.POST or None)
    if not form.is_valid():
        return render(request, "account/first_admin.html", {"form": form})
    name, email, password = (form.cleaned_data[field] for field in ("username", "email", "password1"))
    admin = setup_link.make_first_admin(token=token, username=name, email=email, password=password, now=timezone.now())
    if zone := form.cleaned_data.get("time_zone"):
        site = SiteSettings.load()
        site.time_zone = zone
        save_settings(site=site, now=timezone.now())
    response: HttpResponse = perform_login(request, admin, redirect_url=reverse("admin:index"))
    return response


@login_not_required
def reset_by_mail(request: HttpRequest, page: Callable[[HttpRequest], HttpResponse]) -> HttpResponse:
    """One of django-allauth's pages that promise a mail, if the site can keep that promise."""
    return page(request) if settings.MAIL_CONFIGURED else render(request, "account/reset_without_mail.html")
