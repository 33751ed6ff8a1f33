"""The components that a page may hold hundreds of, which are quicker as tags than as templates. Built in."""

import re
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from typing import Any
from zlib import crc32

from django import template
from django.core.paginator import Page
from django.urls import reverse
from django.utils.html import escape, format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from lucide.templatetags.lucide import lucide

from exchange.models import Member
from exchange.services.trades.terms import Term

register = template.Library()

_HUES, _MOTIFS = 12, 5  # as many as css/covers.css has


@register.simple_tag
def icon(name: str) -> SafeString:
    """{% icon "heart" %}, by its name in Lucide. It is decoration, so say the same in words."""
    return _icon(name)


@register.simple_tag
def avatar(member: Member, size: str = "") -> SafeString:
    return _generated("avatar", size, str(member), initials=initials(member))


@register.filter
def initials(member: Member) -> str:
    """A name's first letter, and the digits that tell it from others like it."""
    name = str(member)
    return name[0].upper() + "".join(re.findall(r"\d", name))[-2:]


@register.simple_tag
def cover(item_id: int, name: str, picture_version: str, size: str = "") -> SafeString:
    """The item's picture or, without one, a cover that all the editions of its name share."""
    if picture_version:
        address = reverse("picture", args=[item_id, picture_version])
        return format_html('<img class="{}" src="{}" alt="" loading="lazy">', _classes("cover", size), address)
    return _generated_cover(name, size)


@register.simple_tag
def parcel_line(line: Term, *, shared_spares: Mapping[int, int] | str = "", unlinked: object = False) -> SafeString:
    """An item in a parcel. `shared_spares` says, by item, how many of the member's offers have it."""
    text = escape(line.name)
    name = f"<b>{text}</b>" if unlinked else f'<a href="{_item_address().format(line.item_id)}">{text}</a>'
    parts = [f"<span><b>{line.quantity:d} ×</b> {name}</span>" if line.quantity > 1 else f"<span>{name}</span>"]
    if line.edition:
        parts.append(f"<small>{escape(line.edition)}</small>")
    if remarks := line.remarks:
        parts.append(f'<small class="line__remarks">{escape(remarks)}</small>')
    if isinstance(shared_spares, Mapping) and (count := shared_spares.get(line.item_id)):
        parts.append(f'<small class="line__shared">{escape(_("In %d of your offers") % count)}</small>')
    picture = cover(line.item_id, line.name, line.picture_version)
    return SafeString(f'{picture} <span class="line">{" ".join(parts)}</span>')


@register.simple_tag
def segments(field: str, choices: Iterable[tuple[str, str]], chosen: str, subject: str) -> SafeString:
    """Radio buttons side by side. Each is named after its `subject`, for screen readers."""
    field, subject = escape(field), escape(subject)
    buttons = "".join(
        f'<label><input type="radio" id="{field}-{value}" name="{field}" value="{value}"'
        f' aria-label="{label}: {subject}"{" checked" if value == chosen else ""}> {label}</label>'
        for value, label in _escaped(tuple(choices))
    )
    return SafeString(f'<span class="segments" role="radiogroup" aria-label="{subject}">{buttons}</span>')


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


@cache
def _item_address() -> str:
    """A format string for the id. Calling `reverse` for each line would double the cost of showing it."""
    return "{:d}".join(reverse("item", args=[0]).rsplit("0", 1))


@lru_cache(maxsize=16)
def _escaped(choices: tuple[tuple[str, str], ...]) -> list[tuple[str, str]]:
    return [(escape(value), escape(label)) for value, label in choices]


@lru_cache(maxsize=5_000)
def _generated_cover(name: str, size: str) -> SafeString:
    words = re.findall(r"\w+", name)
    letters = "".join(word[0] for word in ([word for word in words if len(word) > 3] or words)[:2])
    return _generated("cover", size, name, initials=letters.upper())


def _generated(component: str, size: str, name: str, *, initials: str) -> SafeString:
    motif, hue = divmod(crc32(name.encode()) % (_HUES * _MOTIFS), _HUES)
    classes = f"{_classes(component, size)} hue-{hue} motif-{motif}"
    return format_html('<span class="{}" data-initials="{}" aria-hidden="true"></span>', classes, initials)


def _classes(component: str, size: str) -> str:
    return f"{component} {component}--{size}" if size else component
