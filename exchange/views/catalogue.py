from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_POST, require_safe

from exchange.forms import cleaned
from exchange.forms.catalogue import EditionForm, InterestForm, ListingForm, ProposedValueForm
from exchange.importing import ANY_EDITION
from exchange.models import Item, ListKind, Member, PriceSource
from exchange.models.catalogue import BESIDE_THE_SET
from exchange.models.lists import list_of
from exchange.services.entries import bulk_actions, lists
from exchange.services.items import browsing, holders, proposed_values, values
from exchange.services.items.browsing import listed_by
from exchange.services.matching.diagnosis import most_wanted
from exchange.views.context import PAGE_SIZE, MemberRequest, limited, paged
from exchange.views.navigation import go_back

MEMBERS_PER_PAGE = 10
_MOST_HOLDERS = 1_000  # nobody pages further, and counting 25,000 would take most of the page's time


@require_safe
def catalogue(request: MemberRequest) -> HttpResponse:
    query = request.GET.get("q", "")
    asked = request.GET.copy()
    if not asked.get("sort") and PriceSource.objects.exists():  # most of a source's items are on nobody's list
        asked["sort"] = browsing.Order.LISTED
    filters = InterestForm(asked)
    interest = filters.interest
    corrected = browsing.correction(query)
    items, count = browsing.searched(browsing.explore(request.user, interest), corrected or query)
    page = paged(request, items, count=count)
    context: dict[str, object] = {"query": query, "corrected": corrected, "filters": filters, **interest._asdict()}
    context |= {"page": page, "rows": browsing.counted(request.user, page)}
    if request.htmx:
        return render(request, "catalogue/results.html", context)
    context["categories"] = _options(browsing.stated("category"), interest.category)
    context["editions"] = _options(browsing.stated("edition", category=interest.category), interest.edition)
    return render(request, "catalogue/page.html", context)


@require_safe
def wanted(request: MemberRequest) -> HttpResponse:
    return render(request, "catalogue/wanted.html", {"rows": browsing.counted(request.user, most_wanted(PAGE_SIZE))})


@require_safe
def item(request: MemberRequest, item_id: int) -> HttpResponse:
    found = get_object_or_404(Item, pk=item_id)
    me = request.user
    editions = Item.objects.filter(title_key=found.title_key).exclude(pk=found.pk).order_by("value", "pk")
    editions_page = paged(request, editions, parameter="editions")
    context = {
        "item": found,
        "row": listed_by(me, [found])[0],
        "sources": browsing.sources_of(found),
        **_holders(request, found, ListKind.SPARE, "spares"),
        **_holders(request, found, ListKind.WISH, "wishes"),
        "history": values.history_of(found),
        "proposal": _proposal_form(me, found),
        "most_holders": _MOST_HOLDERS,
        "editions_page": editions_page,
        "editions": browsing.counted(me, editions_page),
    }
    return render(request, "catalogue/item.html", context)


@require_POST
def list_item(request: MemberRequest, item_id: int) -> HttpResponse:
    """The Wish and Spare buttons beside an item."""
    found = get_object_or_404(Item, pk=item_id)
    form = cleaned(ListingForm(request.POST))
    kind = list_of(form["kind"])
    any_edition = form["kind"] == ANY_EDITION
    lists.add_entry(member=request.user, kind=kind, item=found, any_edition=any_edition, now=timezone.now())
    if not request.htmx:
        return go_back(request, found.get_absolute_url())
    return render(request, "catalogue/buttons.html", {"row": listed_by(request.user, [found])[0], "only": form["only"]})


@require_POST
@limited("suggestion")
def propose_value(request: MemberRequest, item_id: int) -> HttpResponse:
    found = get_object_or_404(Item, pk=item_id)
    value = cleaned(ProposedValueForm(request.POST))["value"]
    proposed_values.propose_value(member=request.user, item=found, value=value, now=timezone.now())
    in_use = found.value == value
    messages.success(request, _("That is its value now.") if in_use else _("Thank you. An admin will look at it."))
    return redirect(found)


@require_POST
def wish_edition(request: MemberRequest) -> HttpResponse:
    items = browsing.explore(request.user, browsing.Interest(**cleaned(EditionForm(request.POST))))
    added = bulk_actions.wish_for_all(member=request.user, items=items, now=timezone.now()).changed
    told = ngettext("Added %d wish.", "Added %d wishes.", added) % added
    if items.filter(product__in=BESIDE_THE_SET).exists():
        told += " " + _("Sealed products and code cards are left out.")
    messages.success(request, f"{told} {_('For an hour, you can undo this under My lists.')}" if added else told)
    return go_back(request, reverse("lists"))


def _proposal_form(member: Member, item: Item) -> ProposedValueForm | None:
    if not item.takes_proposals:
        return None
    earlier = item.proposed_prices.filter(member=member).values_list("value", flat=True).first()
    return ProposedValueForm(initial={"value": earlier})


def _holders(request: MemberRequest, item: Item, kind: str, parameter: str) -> dict[str, object]:
    entries = holders.others_listing(request.user, item, kind)
    page = paged(request, entries, MEMBERS_PER_PAGE, parameter, count=entries.order_by()[:_MOST_HOLDERS].count())
    rows = (
        holders.as_seen_by(request.user, page) if kind == ListKind.SPARE else holders.wishers(request.user, item, page)
    )
    return {kind: page, f"{kind}_rows": rows}


def _options(texts: list[str], chosen: str) -> list[tuple[str, bool]]:
    return [(text, text == chosen) for text in dict.fromkeys([*texts, chosen]) if text]
