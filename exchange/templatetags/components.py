"""The components that a page may hold hundreds of, which are quicker as tags than as templates. Built in."""

import re
from functools import cache
from typing import Any
from zlib import crc32

from django import template
from django.core.paginator import Page
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString
from lucide.templatetags.lucide import lucide

from exchange.models import Member

register = template.Library()

_HUES, _MOTIFS = 12, 5  # as many as css/covers.css has


@register.simple_tag
def icon(name: str) -> SafeString:
    """{% icon "heart" %}, by its name in Lucide. It is decoration, so say the same in words."""
    return _icon(name)


@register.simple_tag
def avatar(member: Member, size: str = "") -> SafeString:
    name = str(member)
    digits = "".join(re.findall(r"\d", name))[-2:]
    return _generated("avatar", size, name, initials=f"{name[0].upper()}{digits}")


@register.simple_tag
def cover(item_id: int, name: str, picture_version: str, size: str = "") -> SafeString:
    """The item's picture or, without one, a cover that all the editions of its name share."""
    if picture_version:
        address = reverse("picture", args=[item_id, picture_version])
        return format_html('<img class="{}" src="{}" alt="" loading="lazy">', _classes("cover", size), address)
    words = re.findall(r"\w+", name)
    initials = "".join(word[0] for word in ([word for word in words if len(word) > 3] or words)[:2])
    return _generated("cover", size, name, initials=initials.upper())


@register.simple_tag(takes_context=True)
def page_links(context: template.RequestContext, page: Page[Any], parameter: str = "") -> list[tuple[int | str, str]]:
    """Each page number or ellipsis, with the query that leads to it and keeps the rest of the address."""
    query, links = context.request.GET.copy(), []
    query.pop("undo", None)
    for number in page.paginator.get_elided_page_range(page.number, on_each_side=1, on_ends=1):
        query[parameter or "page"] = str(number)
        links.append((number, query.urlencode() if isinstance(number, int) else ""))
    return links


@cache
def _icon(name: str) -> SafeString:
    attributes: dict[str, Any] = {"class": "icon", "aria_hidden": "true"}
    return SafeString(lucide(name, **attributes))


def _generated(component: str, size: str, name: str, *, initials: str) -> SafeString:
    motif, hue = divmod(crc32(name.encode()) % (_HUES * _MOTIFS), _HUES)
    classes = f"{_classes(component, size)} hue-{hue} motif-{motif}"
    return format_html('<span class="{}" data-initials="{}" aria-hidden="true"></span>', classes, initials)


def _classes(component: str, size: str) -> str:
    return f"{component} {component}--{size}" if size else component
