"""Swapping at a table: the code, sitting down, and the editor on two phones."""

from collections.abc import Callable
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_http_methods, require_POST

from exchange.forms import cleaned
from exchange.forms.editor import EditForm, TableConfirmationForm, UnlistedForm
from exchange.models import Item, Table
from exchange.services.deals import tables
from exchange.services.deals.drafts import Draft
from exchange.services.errors import Stale
from exchange.views.context import MemberRequest, limited, page_or_fragment, site_of
from exchange.views.editor import draft_context
from exchange.views.qr_codes import qr_code

_CATALOGUE_MATCHES = 5


@require_POST
@limited("proposal")
def open_table(request: MemberRequest) -> HttpResponse:
    return redirect(tables.open_table(member=request.user, now=timezone.now()))


@require_http_methods(["GET", "POST"])
def join(request: MemberRequest, code: str) -> HttpResponse:
    """Where the QR code leads. Its page posts itself, so that merely fetching the address takes no seat."""
    if request.method == "POST":
        return redirect(tables.join(code=code, member=request.user, now=timezone.now()))
    try:
        tables.behind_code(code, request.user, now=timezone.now())
    except Stale as refusal:
        return render(request, "tables/over.html", {"reason": str(refusal)}, status=404)
    return render(request, "tables/join.html")


@require_http_methods(["GET", "POST"])
def table(request: MemberRequest, table_id: int) -> HttpResponse:
    """A table's page, which posts each change here, and polls with the `version` that it shows."""
    found = _own_table(request, table_id)
    is_over = found.expires_at <= timezone.now()
    if found.trade_id:
        return redirect("trade", found.trade_id)
    if request.htmx and request.GET.get("version") == str(found.version) and not is_over:
        return HttpResponse(status=204)
    if request.htmx and (is_over or request.GET.get("version") == "0"):  # another page altogether is due
        return redirect(found)
    if is_over:
        return render(request, "tables/over.html", {"table": found})
    if not found.guest:
        link = request.build_absolute_uri(reverse("table_join", args=[found.code]))
        return render(request, "tables/code.html", {"table": found, "link": link, "qr_code": qr_code(link)})
    draft = (
        _changed(request, found) if request.method == "POST" else tables.draft_at(found, request.user, site_of(request))
    )
    return page_or_fragment(request, "tables/page.html", "editor/draft.html", _context(request, found, draft))


@require_POST
@limited("proposal")
def confirm(request: MemberRequest, table_id: int) -> HttpResponse:
    return act(request, table_id, tables.confirm, **cleaned(TableConfirmationForm(request.POST)))


@require_POST
def act(request: MemberRequest, table_id: int, service: Callable[..., None], **arguments: Any) -> HttpResponse:
    found = _own_table(request, table_id)
    service(table=found, member=request.user, now=timezone.now(), **arguments)
    return redirect(found)


def _own_table(request: MemberRequest, table_id: int) -> Table:
    return get_object_or_404(tables.tables_of(request.user), pk=table_id)


def _changed(request: MemberRequest, found: Table) -> Draft:
    at_table: dict[str, Any] = {"table": found, "member": request.user, "now": timezone.now()}
    draft = tables.change(edit=cleaned(EditForm(request.POST))["edit"], **at_table)
    return tables.add_unlisted(**cleaned(UnlistedForm(request.POST)), **at_table) if "item" in request.POST else draft


def _context(request: MemberRequest, found: Table, draft: Draft) -> dict[str, object]:
    context = draft_context(draft, request.POST or request.GET)
    me, partner, digest = request.user, draft.sides.partner, draft.terms.digest
    find = context["gives"].form.line_filter.find
    mine = {line.item_id for line in draft.sides.gives.spares.values()}
    matches = Item.objects.best_matches(find, _CATALOGUE_MATCHES) if find and draft.sides.may_swap else []
    return context | {
        "table": found,
        "address": found.get_absolute_url(),
        "i_have_confirmed": found.is_confirmed_by(me, digest),
        "they_have_confirmed": found.is_confirmed_by(partner, digest),
        "unlisted": [item for item in matches if item.pk not in mine],
        "agreed": tables.agreed_between(me, partner),
    }
