from typing import Any

from django.contrib.auth.decorators import login_required
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from exchange.forms import cleaned
from exchange.forms.lists import EntryForm
from exchange.models import Item, ListKind
from exchange.services import browsing, lists
from exchange.services.errors import Refused
from exchange.views.context import MemberRequest, page_or_fragment, paged
from exchange.views.navigation import go_back

MAX_RESULTS = 8


@login_required
@require_safe
def my_list(request: MemberRequest, kind: str = ListKind.WISH) -> HttpResponse:
    return page_or_fragment(request, "lists/page.html", "lists/body.html", _body(request, kind))


@login_required
@require_POST
def add(request: MemberRequest, kind: str, item_id: int) -> HttpResponse:
    item, any_edition = get_object_or_404(Item, pk=item_id), "any_edition" in request.POST
    lists.add_entry(member=request.user, kind=kind, item=item, any_edition=any_edition, now=timezone.now())
    if not request.htmx:
        return go_back(request, reverse("lists", args=[kind]))
    return render(request, "lists/body.html", _body(request, kind))


@login_required
@require_POST
def change(request: MemberRequest, kind: str, item_id: int) -> HttpResponse:
    """Set an entry's quantity and remarks. Removing sets the quantity to 0."""
    item, any_edition, error = get_object_or_404(Item, pk=item_id), "any_edition" in request.POST, ""
    try:
        data: dict[str, Any] = {"quantity": 0} if "remove" in request.POST else cleaned(EntryForm(request.POST))
        posted = {name: value for name, value in data.items() if name == "quantity" or name in request.POST}
        lists.set_entry(
            member=request.user, kind=kind, item=item, any_edition=any_edition, now=timezone.now(), **posted
        )
    except Refused as refusal:
        if not request.htmx:
            raise
        error = str(refusal)
    if not request.htmx:
        return go_back(request, reverse("lists", args=[kind]))
    entry = browsing.own_entries(request.user, kind).filter(item=item, any_edition=any_edition).first()
    return render(request, "lists/entry.html", {"entry": entry, "item": item, "error": error, "saved": True})


@login_required
@require_POST
def switch(request: MemberRequest, item_id: int) -> HttpResponse:
    item, any_edition = get_object_or_404(Item, pk=item_id), "any_edition" in request.POST
    lists.switch_wish(member=request.user, item=item, any_edition=any_edition, now=timezone.now())
    return go_back(request, reverse("lists", args=[ListKind.WISH]))


def _body(request: MemberRequest, kind: str) -> dict[str, object]:
    """The catalogue's matches for the search, above the list itself, which the search also narrows."""
    query = request.GET.get("q", "").strip()
    matches = Item.objects.best_matches(query, MAX_RESULTS) if query else []
    return {
        "kind": kind,
        "query": query,
        "results": browsing.listed_by(request.user, matches),
        "page": paged(request, browsing.own_entries(request.user, kind, query)),
        "on_both_lists": browsing.on_both_lists(request.user),
    }
