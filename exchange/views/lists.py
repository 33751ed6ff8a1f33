from django.contrib.auth.decorators import login_required
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from exchange.forms import cleaned
from exchange.forms.lists import EntryForm
from exchange.models import Item, ListKind
from exchange.models.catalogue import search_words
from exchange.services import lists
from exchange.services.errors import Refused
from exchange.views.catalogue import listed_by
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
    lists.add_entry(member=request.user, kind=kind, item=get_object_or_404(Item, pk=item_id), now=timezone.now())
    if not request.htmx:
        return go_back(request, reverse("lists", args=[kind]))
    return render(request, "lists/body.html", _body(request, kind))


@login_required
@require_POST
def change(request: MemberRequest, kind: str, item_id: int) -> HttpResponse:
    """Set an entry's quantity, condition and note. Removing sets the quantity to 0."""
    item, error = get_object_or_404(Item, pk=item_id), ""
    try:
        data = {"quantity": 0} if "remove" in request.POST else cleaned(EntryForm(request.POST))
        remarks = {name: str(data[name]) for name in ("condition", "note") if name in data and name in request.POST}
        lists.set_entry(
            member=request.user, kind=kind, item=item, quantity=data["quantity"], now=timezone.now(), **remarks
        )
    except Refused as refusal:
        if not request.htmx:
            raise
        error = str(refusal)
    if not request.htmx:
        return go_back(request, reverse("lists", args=[kind]))
    entry = request.user.entries.select_related("item").filter(kind=kind, item=item).first()
    return render(request, "lists/entry.html", {"entry": entry, "item": item, "error": error, "saved": True})


def _body(request: MemberRequest, kind: str) -> dict[str, object]:
    """The catalogue's matches for the search, above the list itself, which the search also narrows."""
    query = request.GET.get("q", "")
    entries = request.user.entries.filter(kind=kind).select_related("item").order_by("-pk")
    results = []
    if words := search_words(query):
        for word in words:
            entries = entries.filter(item__search_key__contains=word)
        results = listed_by(request.user, Item.objects.filter(approved=True).best_matches(query, MAX_RESULTS))
    return {"kind": kind, "query": query, "results": results, "page": paged(request, entries)}
