"""The setting that keeps admins out of the admin until they use two-factor sign-in."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from exchange.services.accounts.credentials import has_two_factor
from exchange.views.context import MemberRequest, site_of


def two_factor_if_required(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    @wraps(view)
    def guarded(request: MemberRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        required = site_of(request).admins_need_two_factor and request.path != reverse("admin:logout")
        if required and not has_two_factor(request.user):
            messages.warning(request, _("This club’s admins use two-factor sign-in. Set it up to open the admin."))
            return redirect("mfa_index")
        return view(request, *args, **kwargs)

    return guarded
