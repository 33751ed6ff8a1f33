"""The editor, in which members make any swap that they like. `tables.py` shows it on two phones at once."""

from typing import Any, NamedTuple

from django.http import HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from exchange.forms import cleaned
from exchange.forms.editor import ChoicesField, EditForm, SendForm, SideFilterForm, StartForm, SweepField
from exchange.models import ListKind
from exchange.services.deals import editing
from exchange.services.deals.drafts import Draft, Row
from exchange.services.deals.sides import Side
from exchange.services.errors import Busy, Refused
from exchange.services.items import holders
from exchange.services.matching.editions import dear_editions
from exchange.services.trades import proposals
from exchange.services.trades.sorting import LineFilter
from exchange.services.trades.terms import Parcel
from exchange.views.context import MemberRequest, limited, page_or_fragment, paged, site_of
from exchange.views.members import find_partner

_FIRST_ROWS = 8  # of each list
_MORE_ROWS = 25
_MOST_ROWS = 250  # past these, a member searches


class RowList(NamedTuple):
    """The first rows that a search has found, inside the swap or outside it."""

    shown: list[Row]
    found: int
    wished: int  # of those found
    limit: int
    field: str  # that holds the limit

    @property
    def unshown(self) -> int:
        return self.found - len(self.shown)

    @property
    def next_limit(self) -> int | None:
        return min(self.limit + _MORE_ROWS, _MOST_ROWS) if self.limit < _MOST_ROWS else None


class ShownSide(NamedTuple):
    """All that `editor/side.html` shows."""

    side: Side
    parcel: Parcel
    form: SideFilterForm
    inside: RowList
    outside: RowList
    is_long: bool

    @property
    def is_searchable(self) -> bool:
        return len(self.side.spares) > _FIRST_ROWS

    @property
    def is_searched(self) -> bool:
        return self.form.line_filter != LineFilter()

    @property
    def search(self) -> str:
        """The search, for the buttons that act on all that it has found."""
        return SweepField.query(self.form.line_filter)

    @property
    def is_browsed(self) -> bool:
        """Whether to unfold the other spares."""
        return not self.parcel.lines or self.is_searched or self.outside.limit > _FIRST_ROWS


@require_http_methods(["GET", "POST"])
def editor(request: MemberRequest, partner_id: int) -> HttpResponse:
    """Show a draft. Nothing is stored, so each change posts all the choices so far."""
    maker = _editor(request, partner_id)
    if request.method == "POST":
        posted = cleaned(EditForm(request.POST))
        return _show(request, maker, maker.draft(posted["choices"]).edited(posted["edit"]))
    start = StartForm(request.GET)
    if start.is_valid() and start.cleaned_data["ask"]:
        return _show(request, maker, maker.asking_for(start.cleaned_data["ask"]))
    return _show(request, maker, maker.draft(maker.usual_choices(even=start.cleaned_data["even"])))


@require_POST
@limited("proposal")
def send(request: MemberRequest, partner_id: int) -> HttpResponse:
    """Propose a draft. If that is refused, the editor shows why, with the same choices and message."""
    form = SendForm(request.POST)
    try:
        trade = editing.send(member=request.user, partner=find_partner(partner_id), now=timezone.now(), **cleaned(form))
    except Busy:
        raise
    except Refused as refusal:
        maker = _editor(request, partner_id)
        draft = maker.draft(form.cleaned_data.get("choices", {}))
        return _show(request, maker, draft, error=str(refusal), message=request.POST.get("message", ""))
    return redirect(trade)


@require_safe
def ask_for_wish(request: MemberRequest, entry_id: int) -> HttpResponse:
    """Choose whom to ask for a wish. If there is only one spare to ask for, go straight to it."""
    wish = get_object_or_404(request.user.entries, pk=entry_id, kind=ListKind.WISH)
    page = paged(request, holders.to_ask_for(wish))
    if page.paginator.count == 1:
        return redirect(reverse("editor", args=[page[0].member_id], query={"ask": page[0].pk}))
    context = {"wish": wish, "page": page, "holders": holders.as_seen_by(request.user, page)}
    return render(request, "editor/whom_to_ask.html", context)


def draft_context(draft: Draft, data: QueryDict) -> dict[str, Any]:
    """The context for `editor/draft.html`, with each side searched as `data` asks."""
    gets, gives = (_shown_side(draft, name, data) for name in ("gets", "gives"))
    on_show = (row.line.item_id for row in (*gets.inside.shown, *gets.outside.shown) if row.wished)
    return {
        "draft": draft,
        "terms": draft.terms,
        "partner": draft.sides.partner,
        "gets": gets,
        "gives": gives,
        "dear_editions": dear_editions(draft.sides.member, on_show),
    }


def _editor(request: MemberRequest, partner_id: int) -> editing.Editor:
    return editing.Editor(request.user, find_partner(partner_id), site_of(request).rules)


def _show(request: MemberRequest, maker: editing.Editor, draft: Draft, **told: str) -> HttpResponse:
    context = draft_context(draft, request.POST) | told
    context |= {
        "editor": maker,
        "address": reverse("editor", args=[maker.partner.pk]),
        "choices": ChoicesField.as_text(draft.choices),
        "after": proposals.last_agreed(request.user),
    }
    return page_or_fragment(request, "editor/page.html", "editor/draft.html", context)


def _shown_side(draft: Draft, name: str, data: QueryDict) -> ShownSide:
    side, parcel = getattr(draft.sides, name), getattr(draft.terms, name)
    form = SideFilterForm(data, side=name)
    line_filter = form.line_filter

    def rows(field: str, search: LineFilter) -> RowList:
        found = draft.find(side, search, inside=field == "inside")
        limit = min(form.cleaned_data.get(field) or _FIRST_ROWS, _MOST_ROWS)
        shown = draft.rows(side, found[:limit])
        return RowList(shown, len(found), sum(line.pk in side.wished for line in found), limit, form.add_prefix(field))

    is_long = len(parcel.lines) > _FIRST_ROWS  # so much is in the swap that the search narrows that too
    inside = rows("inside", line_filter if is_long else LineFilter())
    return ShownSide(side, parcel, form, inside, rows("outside", line_filter), is_long)
