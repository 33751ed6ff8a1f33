"""What a visitor sees."""

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe

from exchange.models import Logo, Member
from exchange.services.trades.terms import Parcel, ParcelLine, Terms


@login_not_required
@require_safe
def home(request: HttpRequest) -> HttpResponse:
    if request.user.is_authenticated:
        return redirect("offers")
    return render(request, "home.html", {"example": _example()})


@login_not_required
@require_safe
@cache_control(public=True, max_age=365 * 24 * 3600, immutable=True)
def logo(request: HttpRequest, version: str) -> HttpResponse:
    return HttpResponse(bytes(get_object_or_404(Logo, site__logo_version=version).data), content_type="image/webp")


def _example() -> Terms:
    """An offer of invented items, between nobody."""

    def parcel(*lines: tuple[str, str, int, str]) -> Parcel:
        terms = [ParcelLine(0, name, details, value, 1, condition, "", "") for name, details, value, condition in lines]
        return Parcel(nobody, nobody, terms)

    nobody = Member()
    return Terms(
        gets=parcel(
            ("Clockwork Harbours", _("Second edition"), 4400, _("Like new")),
            ("Reed Heron", _("Fenlands #3, foil"), 1800, _("Near mint")),
        ),
        gives=parcel(("Midnight Sessions", "LP", 3400, _("Very good")), ("The Salt Atlas", _("Hardback"), 2400, "")),
    )
