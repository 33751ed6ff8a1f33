"""A member's own lists. Every form posts to an address that carries the search, so that the answer can keep it."""

from collections.abc import Callable
from functools import partial

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh, reselect, retarget

from exchange.forms import cleaned
from exchange.forms.lists import BulkAction, BulkForm, ChosenEntryForm, EntryForm, SelectionForm
from exchange.models import Entry, Item, ListKind
from exchange.services.entries import bulk_actions, lists, queries, undoing
from exchange.services.errors import Refused
from exchange.services.imports import copying
from exchange.services.items import browsing
from exchange.views.context import MemberRequest, page_or_fragment, paged
from exchange.views.navigation import go_back

MAX_RESULTS = 8
_MAX_UNDOABLE = 50  # shown at once. Undoing one brings up an earlier one


@require_safe
def my_list(request: MemberRequest, kind: str = ListKind.WISH) -> HttpResponse:
    return page_or_fragment(request, "lists/page.html", "lists/body.html", _body(request, kind))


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
    of_item = queries.entries_of(request.user, kind, queries.Selection())
    of_item = of_item.filter(item=item, any_edition="any_edition" in request.POST)
    entry_id = cleaned(ChosenEntryForm(request.POST))["entry"]
    entries = of_item.filter(pk=entry_id) if entry_id else of_item
    form = EntryForm({"quantity": 0} if "remove" in request.POST else request.POST)
    context: dict[str, object] = {"item": item, "saved": True}
    try:
        context["undo"] = _change(request, kind, item, form, entries, entry_id)
    except Refused as refusal:
        if not request.htmx:
            raise
        context["error"] = str(refusal)
    if not request.htmx:
        return _answer(request, kind)
    rows = queries.rows_of(request.user, kind, entries[:1])
    if entry_id and "error" not in context and form.posted["quantity"] and not _shows(form, rows):
        messages.success(request, _("Saved. Here is your list as it now stands."))
        return HttpResponseClientRefresh()
    context |= _place(request, kind) | {"rows": rows, "totals": queries.totals_of(_selected(request, kind))}
    response = render(request, "lists/changed.html", context)
    return response if rows else reselect(retarget(response, "closest li"), "li")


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
        BulkAction.NO_CONDITION: partial(bulk_actions.set_condition, condition=""),
        BulkAction.LANGUAGE: partial(bulk_actions.set_language, language=data["text"]),
        BulkAction.NO_LANGUAGE: partial(bulk_actions.set_language, language=""),
        BulkAction.NO_NOTE: bulk_actions.clear_notes,
        BulkAction.ANY_EDITION: bulk_actions.accept_any_edition,
        BulkAction.LANGUAGES: partial(bulk_actions.set_standards, languages=data["languages"]),
        BulkAction.WORST_GRADE: partial(bulk_actions.set_standards, worst_grade=data["worst_grade"]),
        BulkAction.UP_TO: partial(bulk_actions.set_standards, up_to=data["up_to"]),
    }
    chosen = entries if data["scope"] == "all" else entries.filter(pk__in=data["selected"])
    outcome = actions[data["action"]](member=request.user, entries=chosen, now=timezone.now())
    return _answer(request, kind, outcome=_describe(outcome))


@require_POST
def undo(request: MemberRequest, kind: str) -> HttpResponse:
    outcome = bulk_actions.restore(member=request.user, undo=request.POST.get("undo", ""), now=timezone.now())
    told = ngettext("Put back %d item.", "Put back %d items.", outcome.changed) % outcome.changed
    if left := outcome.left:
        told += " " + ngettext("%d has changed since, and stays.", "%d have changed since, and stay.", left) % left
    return _answer(request, kind, outcome=told)


def _change(
    request: MemberRequest, kind: str, item: Item, form: EntryForm, entries: QuerySet[Entry], entry_id: int | None
) -> str:
    """Change or remove an entry. Returns the token that undoes a removal."""
    me = request.user
    now = timezone.now()
    if not cleaned(form)["quantity"] and entries.exists() and not entries.filter(reserved__gt=0).exists():
        return bulk_actions.remove(member=me, entries=entries, now=now).undo
    listed = list(entries.values_list("pk", flat=True))
    if entry_id or len(listed) == 1:
        fields = {name: value for name, value in form.edited.items() if kind == ListKind.SPARE or name == "quantity"}
        lists.change_entry(member=me, entry_id=listed[0] if listed else 0, fields=fields, now=now)
    else:
        lists.set_entry(
            member=me, kind=kind, item=item, any_edition="any_edition" in request.POST, now=now, **form.posted
        )
    return ""


def _shows(form: EntryForm, rows: list[queries.Row]) -> bool:
    """Whether the row on the page is still right. A trade may have taken copies, or they may have joined others."""
    return bool(rows) and all(getattr(rows[0].entry, name) == value for name, value in form.posted.items())


def _describe(outcome: bulk_actions.Outcome) -> str:
    """What there is to say besides the number changed, which stands by its Undo button."""
    reserved = outcome.reserved
    kept = ngettext("%d is reserved for an agreed trade.", "%d are reserved for agreed trades.", reserved) % reserved
    told = [
        "" if outcome.changed else _("Nothing was changed."),
        kept if reserved else "",
        _("Wishes for editions of one title became one wish, with the largest quantity.") if outcome.joined else "",
    ]
    return " ".join(filter(None, told))


def _answer(request: MemberRequest, kind: str, *, outcome: str = "") -> HttpResponse:
    """The list as it now stands, with the same search."""
    if request.htmx:
        return render(request, "lists/body.html", _body(request, kind) | {"outcome": outcome})
    if outcome:
        messages.success(request, outcome)
    place = _place(request, kind)
    return go_back(request, f"{place['path']}?{place['state']}".removesuffix("?"))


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
    page = paged(request, entries, count=totals.entries)
    return {
        **_place(request, kind),
        "query": query,
        "corrected": corrected,
        "results": browsing.listed_by(request.user, matches),
        "filters": filters,
        "narrowed": narrowed,
        "bulk": BulkForm(kind=kind),
        "totals": totals,
        "page": page,
        "rows": queries.rows_of(request.user, kind, page),
        "undoable": list(undoing.undoable(request.user, kind, now=timezone.now())[:_MAX_UNDOABLE]),
        "mixes": queries.mixes_of(request.user) if kind == ListKind.SPARE else 0,
        "on_both_lists": queries.on_both_lists(request.user),
        "first_steps": queries.first_steps(request.user),
    }
