from collections.abc import Iterable
from typing import NamedTuple

from django.contrib.auth.decorators import login_required
from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe

from exchange.models import Entry, Item, ListKind, Member, Picture
from exchange.services.matching.diagnosis import most_wanted
from exchange.services.matching.overlaps import within_reach
from exchange.views.context import PAGE_SIZE, MemberRequest, page_or_fragment, paged


class Listing(NamedTuple):
    item: Item
    on_my_lists: set[str]
    members: dict[str, int]  # how many have it on each list


@login_required
@require_safe
def catalogue(request: MemberRequest) -> HttpResponse:
    query = request.GET.get("q", "")
    page = paged(request, Item.objects.filter(approved=True).search(query).order_by("name_key", "pk"))
    context: dict[str, object] = {"query": query, "page": page, "rows": _counted(request.user, page)}
    return page_or_fragment(request, "catalogue/page.html", "catalogue/results.html", context)


@login_required
@require_safe
def wanted(request: MemberRequest) -> HttpResponse:
    return render(request, "catalogue/wanted.html", {"rows": _counted(request.user, most_wanted(PAGE_SIZE))})


@login_required
@require_safe
def item(request: MemberRequest, item_id: int) -> HttpResponse:
    found = get_object_or_404(Item, pk=item_id)
    others = found.entries.filter(within_reach(request.user, "member__")).exclude(member=request.user)
    context = {kind: others.filter(kind=kind).select_related("member")[:PAGE_SIZE] for kind in ListKind.values}
    return render(request, "catalogue/item.html", {"item": found, "rows": _counted(request.user, [found]), **context})


@login_required
@require_safe
@cache_control(private=True, max_age=365 * 24 * 3600, immutable=True)
def picture(request: MemberRequest, item_id: int, version: str) -> HttpResponse:
    found = get_object_or_404(Picture, item=item_id, item__picture_version=version)
    return HttpResponse(bytes(found.data), content_type="image/webp")


def listed_by(member: Member, items: Iterable[Item]) -> list[Listing]:
    listings = {item.pk: Listing(item, set(), dict.fromkeys(ListKind.values, 0)) for item in items}
    for item_id, kind in member.entries.filter(item__in=listings).values_list("item", "kind"):
        listings[item_id].on_my_lists.add(kind)
    return list(listings.values())


def _counted(member: Member, items: Iterable[Item]) -> list[Listing]:
    listings = {listing.item.pk: listing for listing in listed_by(member, items)}
    for item_id, kind, count in (
        Entry.objects.filter(item__in=listings).values_list("item", "kind").annotate(n=Count("*"))
    ):
        listings[item_id].members[kind] = count
    return list(listings.values())
