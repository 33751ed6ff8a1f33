"""Reads the two lists that come as XML, MTGO's .dek and BrickLink's inventory, as if they were tables."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from exchange.importing.cells import SPARE, WISH
from exchange.importing.columns.headers import Header
from exchange.importing.columns.sources import Source
from exchange.importing.files.markup import XML, read_elements, refusal
from exchange.importing.money import NumericCell
from exchange.importing.rows import ReadError
from exchange.importing.tables.opening import Table, too_many_rows

_OTHER_ELEMENTS = 100  # beside the items, such as a deck's id
_BRICKLINK_CONDITIONS = {"N": "New", "U": "Used"}


def _card(values: Mapping[str, str]) -> dict[str, str]:
    return {"name": values.get("name", ""), "quantity": values.get("quantity", "")}


def _lot(values: Mapping[str, str]) -> dict[str, str]:
    colour = values.get("color", "")
    return {
        "code": values.get("itemid", ""),
        "quantity": values.get("qty") or _still_wanted(values),
        "colour": "" if colour == "0" else colour,
        "condition": _BRICKLINK_CONDITIONS.get(values.get("condition", ""), ""),
        # Always written with a decimal point, and often with three decimals.
        "price": NumericCell(values.get("price", "")),
        "note": values.get("remarks", ""),
    }


def _still_wanted(values: Mapping[str, str]) -> str:
    wanted = values.get("minqty", "")
    found = values.get("qtyfilled", "")
    if wanted in ("", "-1"):  # BrickLink's two ways to leave it open
        return "1"
    if all(count.isdecimal() and len(count) < 9 for count in (wanted, found)):
        return str(max(int(wanted) - int(found), 0))
    return wanted


class _Format(NamedTuple):
    name: str
    tag: str  # of one item
    fields: Callable[[Mapping[str, str]], dict[str, str]]


_BY_ROOT = {"deck": _Format("MTGO", "cards", _card), "inventory": _Format("BrickLink", "item", _lot)}


def open_xml(text: str, *, max_rows: int) -> Table:
    """Return the items of a deck or an inventory, or raise ReadError for any other document."""
    root, elements = read_elements(text, max_elements=max_rows + _OTHER_ELEMENTS)
    if root not in _BY_ROOT:
        raise refusal(f"{XML} other than an MTGO deck or a BrickLink list")
    form = _BY_ROOT[root]
    items = [element for element in elements if element.tag == form.tag]
    if len(items) > max_rows or len(elements) > max_rows + _OTHER_ELEMENTS:
        raise too_many_rows(max_rows)
    if not items:
        raise ReadError(f"This XML has no items in {form.name}'s form. Export it as CSV or as plain text instead.")
    meanings = list(form.fields({}))
    is_wanted = root == "inventory" and not any("qty" in item.values for item in items)
    source = Source(form.name, likely=WISH if is_wanted else SPARE)
    header = Header(meanings, source, meanings, chosen=True)
    records = ((item.line, list(form.fields(item.values).values())) for item in items)
    return Table(header, records)
