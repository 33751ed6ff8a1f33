"""Reads a sheet's cells as text, straight from its XML. openpyxl's cell objects take several times as long."""

import io
import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser

from defusedxml.ElementTree import iterparse  # type: ignore[import-untyped]

from exchange.importing.files.delimited import Record
from exchange.importing.money import NumericCell, currency_named
from exchange.importing.text import clean_cell

_LAST_ROW = 2**20  # Excel's own limit
_LAST_COLUMN = 256
_CHUNK = 2**15
_MAX_CHILD_BYTES = 8 * 2**20
_FORMAT_CURRENCY = re.compile(r'\[\$([^\]-]*)[^\]]*\]|"([^"]*)"|([$£¥€])')
_COUNTS_FROM_1904 = re.compile(rb"""date1904=["'](?:1|true)""")


class _Style(NamedTuple):
    """How a number is shown, as far as that changes what it says."""

    is_date: bool = False
    digits: int = 0  # padded with zeros to this many
    currency: str = ""


_GENERAL = _Style()


class CellReader:
    """Reads the sheets of one workbook, which share their strings and styles."""

    def __init__(self, *, book: bytes, strings: bytes | None, styles: bytes | None) -> None:
        self._from_1904 = bool(_COUNTS_FROM_1904.search(book))
        self._strings: list[str] = []
        self._unread_strings = children(strings) if strings else iter(())
        self._styles = _read_styles(styles) if styles else {}

    def records(self, sheet: bytes) -> Iterator[Record]:
        """Yield the rows that have anything in them."""
        line = 0
        for count, row in enumerate(children(sheet, "sheetData"), 1):
            line = int(float(row.get("r") or line + 1))
            if max(line, count) > _LAST_ROW:
                raise ValueError("row number out of range")
            if any(cells := self._cells(row)):
                yield line, cells

    def _cells(self, row: Element) -> list[str]:
        namespace = row.tag.removesuffix("row")
        value_tag = f"{namespace}v"
        cells: list[str] = []
        for cell in row:
            reference = cell.get("r")
            position = _position(reference.rstrip("0123456789")) if reference else len(cells)
            if position >= _LAST_COLUMN:
                break
            if position > len(cells):
                cells += [""] * (position - len(cells))
            elif position < len(cells):
                raise ValueError("cells out of order")
            value = cell.findtext(value_tag)
            cells.append(self._value(cell, value) if value else _without_value(cell, namespace))
        return cells

    def _value(self, cell: Element, value: str) -> str:
        match cell.get("t", "n"):
            case "s":
                return self._shared_string(int(value))
            case "n":
                return _number(value, self._styles.get(cell.get("s", "0"), _GENERAL), self._from_1904)
            case "b":
                return str(value not in ("0", "false"))
            case _:
                return _cleaned(value)

    def _shared_string(self, index: int) -> str:
        # Read as they are needed, so that looking at the top of a large workbook is quick.
        while index >= len(self._strings):
            string = next(self._unread_strings)
            self._strings.append(_rich_text(string, string.tag.removesuffix("si")))
        return self._strings[index]


def children(document: bytes, parent: str | None = None) -> Iterator[Element]:
    """Yield the children of the root, or of its child `parent`, holding only a few of them in memory."""
    # defusedxml's parser is slow, so it reads only as far as the root. Entities cannot be declared after that.
    next(iterparse(io.BytesIO(document), events=("start",), forbid_dtd=True))
    builder = TreeBuilder()
    outside = builder.start("document", {})  # a hold on the tree while it grows
    parser = XMLParser(target=builder)
    last_progress = 0
    for start in range(0, len(document), _CHUNK):
        parser.feed(document[start : start + _CHUNK])
        if start - last_progress > _MAX_CHILD_BYTES:
            raise ValueError("element too large")
        container = outside.find(f"*/{{*}}{parent}" if parent else "*")
        if container is None:
            continue
        if parent and container is not outside[0][-1]:
            yield from container
            return
        if complete := container[:-1]:
            del container[:-1]
            last_progress = start
            yield from complete
    parser.close()
    yield from outside.iterfind(f"*/{{*}}{parent}/*" if parent else "*/*")


@lru_cache(maxsize=1024)
def _position(column: str) -> int:
    """Return 0 for the column "A", and 26 for "AA"."""
    if not re.fullmatch("[A-Za-z]{1,3}", column):
        raise ValueError("not a column")
    number = 0
    for letter in column.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


def _without_value(cell: Element, namespace: str) -> str:
    if (inline := cell.find(f"{namespace}is")) is not None:
        return _rich_text(inline, namespace)
    # A formula that was never calculated has no result, and must not pass for a blank.
    if cell.get("t", "n") == "n" and (formula := cell.findtext(f"{namespace}f")) is not None:
        return clean_cell(f"={formula}") if formula else "#VALUE!"
    return ""


def _rich_text(string: Element, namespace: str) -> str:
    """Return a string without its formatting or its guide to pronunciation."""
    text = string.findtext(f"{namespace}t")
    if text is None or len(string) > 1:
        text = (text or "") + "".join(run.findtext(f"{namespace}t", "") for run in string.findall(f"{namespace}r"))
    return _cleaned(text)


@lru_cache(maxsize=4096)
def _cleaned(text: str) -> str:
    return clean_cell(unicodedata.normalize("NFC", text.replace("_x000D_", "\r").replace("_x005F_", "_")))


@lru_cache(maxsize=4096)
def _number(value: str, style: _Style, from_1904: bool) -> str:
    if style.is_date:
        return _date(float(value), from_1904)
    text = str(int(value)) if value.isdecimal() else f"{float(value):.15g}"
    return NumericCell(f"{text.zfill(style.digits)} {style.currency}".rstrip())


def _date(days: float, from_1904: bool) -> str:
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

    try:
        return str(from_excel(days, MAC_EPOCH if from_1904 else WINDOWS_EPOCH))
    except (OverflowError, ValueError):
        return "#VALUE!"


def _read_styles(styles: bytes) -> dict[str, _Style]:
    """Return the styles that are not General, by the index that a cell gives."""
    format_ids = [int(style.get("numFmtId", 0)) for style in children(styles, "cellXfs")]
    if not any(format_ids):
        return {}
    from openpyxl.styles.numbers import BUILTIN_FORMATS  # Slow to import, and most workbooks need none of it.

    own = {int(each.attrib["numFmtId"]): each.get("formatCode", "") for each in children(styles, "numFmts")}
    formats = BUILTIN_FORMATS | own
    return {str(index): _style(formats.get(each, "")) for index, each in enumerate(format_ids) if each}


def _style(shown_as: str) -> _Style:
    from openpyxl.styles.numbers import is_date_format

    if set(shown_as) == {"0"}:
        return _Style(digits=len(shown_as))
    symbols = (currency_named("".join(groups)) for groups in _FORMAT_CURRENCY.findall(shown_as))
    return _Style(is_date=is_date_format(shown_as), currency=next(filter(None, symbols), ""))
