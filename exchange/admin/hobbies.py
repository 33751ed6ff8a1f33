"""The first run's question: what does your club swap?"""

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from exchange.admin import hobby_forms
from exchange.admin.base import ClubAdmin
from exchange.models.site import Hobby, SiteSettings
from exchange.services.errors import Refused
from exchange.services.operations.site_settings import save_settings
from exchange.services.price_sources import updates
from exchange.views.context import MemberRequest

_FORMS: dict[str, type[hobby_forms.HobbyForm]] = {
    Hobby.MAGIC: hobby_forms.MagicForm,
    Hobby.CARDS: hobby_forms.CardsForm,
    Hobby.BOOKS: hobby_forms.BooksForm,
    Hobby.STICKERS: hobby_forms.StickersForm,
    Hobby.GAMES: hobby_forms.GamesForm,
}


def choose_hobby(request: MemberRequest, admin: ClubAdmin, hobby: str = "") -> HttpResponse:
    if not request.user.is_superuser:
        raise PermissionDenied
    if not hobby:
        return admin.page(request, "admin/hobbies.html", title=_("What does your club swap?"))
    if hobby not in _FORMS:
        raise Http404
    given = (request.POST, request.FILES) if request.method == "POST" else ()
    form = _FORMS[hobby](*given, hobby=hobby)
    if form.is_valid():
        try:
            return _start(request, form)
        except Refused as refusal:
            form.add_error(None, str(refusal))
    return admin.page(request, "admin/hobby.html", title=Hobby(hobby).label, form=form)


def _start(request: MemberRequest, form: hobby_forms.HobbyForm) -> HttpResponse:
    now = timezone.now()
    with transaction.atomic():
        outcome = form.save(now)
        if swaps_by := form.cleaned_data.get("swaps_by"):
            site = SiteSettings.load()
            site.swaps_by = swaps_by
            save_settings(site=site, now=now)
    if isinstance(form, hobby_forms.SourceForm):
        updates.start_update(source=form.source, files=form.cleaned_data["uploads"], now=now)
        return redirect("admin:exchange_pricesource_change", form.source.pk)
    messages.success(request, outcome)
    return redirect("admin:index")
