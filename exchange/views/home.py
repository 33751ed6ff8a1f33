"""What a visitor sees."""

from functools import partial

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe

from exchange.models import Logo, Member
from exchange.models.lines import ParcelLine
from exchange.services.trades.terms import Parcel, Terms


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
    nobody = Member()
    line = partial(ParcelLine, item_id=0, quantity=1)
    gets = [
        line(name="Clockwork Harbours", edition=_("Second edition"), value=4400, condition=_("Like new")),
        line(name="Reed Heron", edition=_("Fenlands #3, foil"), value=1800, condition=_("Near mint")),
    ]
    gives = [
        line(name="Midnight Sessions", edition="LP", value=4000, condition=_("Very good"), share=90),
        line(name="The Salt Atlas", edition=_("Hardback"), value=2200, condition=_("Like new")),
    ]
    return Terms(gets=Parcel(nobody, nobody, gets), gives=Parcel(nobody, nobody, gives))
