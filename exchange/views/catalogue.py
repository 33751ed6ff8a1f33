from django.contrib.auth.decorators import login_required
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe

from exchange.models import Item, ListKind, Picture
from exchange.services.browsing import Listing as Listing
from exchange.services.browsing import counted, others_listing
from exchange.services.browsing import listed_by as listed_by
from exchange.services.matching.diagnosis import most_wanted
from exchange.views.context import PAGE_SIZE, MemberRequest, page_or_fragment, paged


@login_required
@require_safe
def catalogue(request: MemberRequest) -> HttpResponse:
    query = request.GET.get("q", "")
    page = paged(request, Item.objects.search(query).order_by("name_key", "pk"))
    context: dict[str, object] = {"query": query, "page": page, "rows": counted(request.user, page)}
    return page_or_fragment(request, "catalogue/page.html", "catalogue/results.html", context)


@login_required
@require_safe
def wanted(request: MemberRequest) -> HttpResponse:
    return render(request, "catalogue/wanted.html", {"rows": counted(request.user, most_wanted(PAGE_SIZE))})


@login_required
@require_safe
def item(request: MemberRequest, item_id: int) -> HttpResponse:
    found = get_object_or_404(Item, pk=item_id)
    context: dict[str, object] = {
        kind: others_listing(request.user, found, kind)[:PAGE_SIZE] for kind in ListKind.values
    }
    editions = Item.objects.filter(title_key=found.title_key).exclude(pk=found.pk).order_by("value", "pk")
    context |= {
        "item": found,
        "rows": counted(request.user, [found]),
        "editions": counted(request.user, editions[:PAGE_SIZE]),
    }
    return render(request, "catalogue/item.html", context)


@login_required
@require_safe
@cache_control(private=True, max_age=365 * 24 * 3600, immutable=True)
def picture(request: MemberRequest, item_id: int, version: str) -> HttpResponse:
    found = get_object_or_404(Picture, item=item_id, item__picture_version=version)
    return HttpResponse(bytes(found.data), content_type="image/webp")
