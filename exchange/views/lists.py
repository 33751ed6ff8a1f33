"""A member's own lists. Every form posts to an address that carries the search, so that the answer can keep it."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import ngettext
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import reselect, retarget

from exchange.forms import cleaned
from exchange.forms.lists import BulkAction, BulkForm, EntryForm, SelectionForm
from exchange.models import Entry, Item, ListKind
from exchange.services.entries import bulk_actions, lists, queries
from exchange.services.errors import Refused
from exchange.services.imports import copying
from exchange.services.items import browsing
from exchange.views.context import MemberRequest, page_or_fragment, paged
from exchange.views.navigation import go_back

MAX_RESULTS = 8


@require_safe
def my_list(request: MemberRequest, kind: str = ListKind.WISH) -> HttpResponse:
    context = _body(request, kind) | {"undo": request.GET.get("undo", "")}
    return page_or_fragment(request, "lists/page.html", "lists/body.html", context)


@require_safe
def as_text(request: MemberRequest, kind: str) -> HttpResponse:
    entries = list(_selected(request, kind).select_related("item").defer(None))
    return render(request, "lists/text.html", _place(request, kind) | {"text": copying.as_text(kind, entries)})


@require_POST
def add(request: MemberRequest, kind: str, item_id: int) -> HttpResponse:
    item = get_object_or_404(Item, pk=item_id)
    any_edition = "any_edition" in request.POST
    lists.add_entry(member=request.user, kind=kind, item=item, any_edition=any_edition, now=timezone.now())
    return _answer(request, kind)


@require_POST
def change(request: MemberRequest, kind: str, item_id: int) -> HttpResponse:
    """Set an entry's quantity and remarks. Removing sets the quantity to 0."""
    item = get_object_or_404(Item, pk=item_id)
    undo = ""
    error = ""
    entry = queries.entries_of(request.user, kind, queries.Selection())
    entry = entry.filter(item=item, any_edition="any_edition" in request.POST)
    try:
        undo = _change(request, kind, item, entry)
    except Refused as refusal:
        if not request.htmx:
            raise
        error = str(refusal)
    if not request.htmx:
        return _answer(request, kind, undo=undo)
    context = {"entry": entry.first(), "item": item, "error": error, "saved": True, "undo": undo}
    totals = queries.totals_of(_selected(request, kind))
    response = render(request, "lists/changed.html", context | _place(request, kind) | {"totals": totals})
    return response if context["entry"] else reselect(retarget(response, "closest li"), "li")


@require_POST
def switch(request: MemberRequest, item_id: int) -> HttpResponse:
    item = get_object_or_404(Item, pk=item_id)
    any_edition = "any_edition" in request.POST
    lists.switch_wish(member=request.user, item=item, any_edition=any_edition, now=timezone.now())
    return _answer(request, ListKind.WISH)


@require_POST
def bulk(request: MemberRequest, kind: str) -> HttpResponse:
    data = cleaned(BulkForm(request.POST, kind=kind))
    entries = _selected(request, kind)
    actions: dict[str, Callable[..., bulk_actions.Outcome]] = {
        BulkAction.REMOVE: bulk_actions.remove,
        BulkAction.QUANTITY: partial(bulk_actions.set_quantity, quantity=data.get("quantity", 1)),
        BulkAction.CONDITION: partial(bulk_actions.set_condition, condition=data["text"]),
        BulkAction.ANY_EDITION: bulk_actions.accept_any_edition,
    }
    chosen = entries if data["scope"] == "all" else entries.filter(pk__in=data["selected"])
    outcome = actions[data["action"]](member=request.user, entries=chosen, now=timezone.now())
    return _answer(request, kind, outcome=_describe(outcome), undo=outcome.undo)


@require_POST
def undo(request: MemberRequest, kind: str) -> HttpResponse:
    restored = bulk_actions.restore(member=request.user, undo=request.POST.get("undo", ""), now=timezone.now()).changed
    return _answer(request, kind, outcome=ngettext("Put back %d item.", "Put back %d items.", restored) % restored)


def _change(request: MemberRequest, kind: str, item: Item, entry: QuerySet[Entry]) -> str:
    """Returns what undoes a removal."""
    data: dict[str, Any] = {"quantity": 0} if "remove" in request.POST else cleaned(EntryForm(request.POST))
    if not data["quantity"] and entry.filter(reserved=0).exists():
        return bulk_actions.remove(member=request.user, entries=entry, now=timezone.now()).undo
    posted = {name: value for name, value in data.items() if name == "quantity" or name in request.POST}
    any_edition = "any_edition" in request.POST
    lists.set_entry(member=request.user, kind=kind, item=item, any_edition=any_edition, now=timezone.now(), **posted)
    return ""


def _describe(outcome: bulk_actions.Outcome) -> str:
    changed = outcome.changed
    reserved = outcome.reserved
    if outcome.undo:
        text = ngettext("Removed %d item.", "Removed %d items.", changed) % changed
    else:
        text = ngettext("Changed %d item.", "Changed %d items.", changed) % changed
    kept = ngettext("%d is reserved for an agreed trade.", "%d are reserved for agreed trades.", reserved) % reserved
    return f"{text} {kept}" if reserved else text


def _answer(request: MemberRequest, kind: str, *, outcome: str = "", undo: str = "") -> HttpResponse:
    """The list as it now stands, with the same search."""
    if request.htmx:
        return render(request, "lists/body.html", _body(request, kind) | {"outcome": outcome, "undo": undo})
    if outcome:
        messages.success(request, outcome)
    place = _place(request, kind)
    query = "&".join(filter(None, [place["state"], undo and f"undo={undo}"]))
    return go_back(request, f"{place['path']}?{query}".removesuffix("?"))


def _place(request: MemberRequest, kind: str) -> dict[str, str]:
    state = request.GET.copy()
    state.pop("undo", None)
    return {"kind": kind, "path": reverse("lists", args=[kind]), "state": state.urlencode()}


def _selected(request: MemberRequest, kind: str) -> QuerySet[Entry]:
    """The entries that match the filters, and the search of the catalogue too."""
    selection = SelectionForm(request.GET).selection
    find = f"{selection.find} {request.GET.get('q', '')}"
    return queries.entries_of(request.user, kind, selection._replace(find=find))


def _body(request: MemberRequest, kind: str) -> dict[str, object]:
    """The catalogue's matches for the search, above the list itself."""
    query = request.GET.get("q", "").strip()
    filters = SelectionForm(request.GET)
    entries = _selected(request, kind)
    corrected = browsing.correction(query)
    totals = queries.totals_of(entries)
    narrowed = bool(query or filters.selection.find or filters.selection.show != queries.Show.ALL)
    matches = list(Item.objects.best_matches(corrected or query, MAX_RESULTS)) if query else []
    if kind == ListKind.WISH and not (narrowed or totals.entries):
        matches = browsing.offered_now(request.user, MAX_RESULTS)
    return {
        **_place(request, kind),
        "query": query,
        "corrected": corrected,
        "results": browsing.listed_by(request.user, matches),
        "filters": filters,
        "narrowed": narrowed,
        "bulk": BulkForm(kind=kind),
        "totals": totals,
        "page": paged(request, entries, count=totals.entries),
        "on_both_lists": queries.on_both_lists(request.user),
        "first_steps": queries.first_steps(request.user),
    }
