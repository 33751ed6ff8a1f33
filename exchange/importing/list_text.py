"""Reads a member's list from plain text. What one line means depends on what the other lines look like."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

from exchange.importing.cells import kind_named
from exchange.importing.item_line import MAX_LINE_LENGTH, Count, find_count, read_item
from exchange.importing.report import Report
from exchange.importing.rows import PLAIN, Layout, ListRow, ReadError, UnknownColumns
from exchange.importing.stickers import StickerLine, parse_stickers
from exchange.importing.table import Line, too_many_rows
from exchange.limits import MAX_LIST_ROWS

_MAX_STICKER_LINE_LENGTH = 100_000
_COMMENT = re.compile(r"#(?!\d)|//|```|https?://\S+$|[-=_*~]{3,}$")
_BULLET = re.compile(r"(?:[-*•–] (?:\[[ xX]\] )?|SB: )")
_ORDINAL = re.compile(r"\d{1,5}[.)] ")
_DECK_SECTIONS = {"deck", "main", "maindeck", "mainboard", "sideboard", "maybeboard", "commander", "companion"}
_TALLY = re.compile(r"\(\d+\)")


@dataclass(slots=True)
class _Entry:
    line: int
    text: str
    kind: str
    count: Count | None
    stickers: StickerLine | None

    @property
    def has_count(self) -> bool:
        return bool(self.count and self.count.likely)


def read_text(lines: Iterable[Line], report: Report) -> tuple[str, list[ListRow]]:
    """Return the name of the text's format, and its rows. Those under no list's heading get the kind ""."""
    filled = list(islice(((line, text.strip()) for line, text in lines if text.strip()), MAX_LIST_ROWS + 1))
    if len(filled) > MAX_LIST_ROWS:
        raise too_many_rows(MAX_LIST_ROWS)
    entries = list(_entries(filled, report))
    _refuse_pairs(entries)
    weight = sum(entry.stickers.weight for entry in entries if entry.stickers)
    # A title and a footer weigh nothing against a line of numbers, but a long list of names does.
    of_stickers = weight > 0 and weight >= sum(not entry.stickers for entry in entries)
    reader = _StickerText(entries, report) if of_stickers else _NameText(entries, report)
    rows: list[ListRow] = []
    for entry in entries:
        try:
            found = list(islice(reader.read(entry), MAX_LIST_ROWS + 1))
        except ReadError as error:
            report.unreadable(entry.line, entry.text, error.reason)
            continue
        if not all(row.quantity for row in found):
            report.leave_out(entry.line, entry.text, "The quantity is 0.")
        rows += (row for row in found if row.quantity)
        if len(rows) > MAX_LIST_ROWS:
            raise too_many_rows(MAX_LIST_ROWS)
    if any(row.finish not in ("", PLAIN) for row in rows):
        # Someone who marks their foils means the other lines to be plain.
        rows = [row if row.finish else replace(row, finish=PLAIN) for row in rows]
    return "Sticker list" if of_stickers else "Text", rows


def _entries(lines: list[Line], report: Report) -> Iterator[_Entry]:
    """Yield the lines that may hold items, each with the list whose heading it is under."""
    numbered = sum(bool(_ORDINAL.match(text)) for _, text in lines) * 2 > len(lines)
    bare_headings = _has_bare_headings(lines)
    kind, numbers = "", 0
    for line, text in lines:
        label, colon, rest = text.partition(":")
        named = _list_named(label)
        if named and colon and rest.strip("* ") and (bare_headings or parse_stickers(rest.strip())):
            kind, text = named, rest.strip()
        elif named and not rest.strip("* ") and (bare_headings or not text.replace(" ", "").isalpha()):
            kind = named
            report.leave_out(line, text, f"The heading of the {kind} list.")
            continue
        if _COMMENT.match(text) or text.endswith(":"):
            report.leave_out(line, text, "A heading." if text.endswith(":") else "A comment or a link.")
            continue
        if prefix := _BULLET.match(text) or (numbered and _ORDINAL.match(text)):
            text = text[prefix.end() :].strip()
        stickers = parse_stickers(text) if len(text) <= _MAX_STICKER_LINE_LENGTH else None
        numbers += len(stickers.tokens) if stickers else 0
        if numbers > MAX_LIST_ROWS:
            raise too_many_rows(MAX_LIST_ROWS)
        if len(text) > MAX_LINE_LENGTH and not stickers:
            report.unreadable(line, text, "This line is too long to be one item. Put each on a line of its own.")
        else:
            yield _Entry(line, text, kind, find_count(text) if len(text) <= MAX_LINE_LENGTH else None, stickers)


def _list_named(heading: str) -> str | None:
    return kind_named(_TALLY.sub("", heading)) if len(heading) < 40 else None


def _has_bare_headings(lines: list[Line]) -> bool:
    """Say whether a plain "Wanted" or "Wish" is a heading here, and not one name among others."""
    named = [_list_named(text.partition(":")[0]) for _, text in lines]
    kinds = set(filter(None, named))
    if len(kinds) != 1 or named[0]:
        return bool(kinds)
    others = [text[:MAX_LINE_LENGTH] for (_, text), kind in zip(lines, named, strict=True) if not kind]
    return sum(map(_has_figures, others)) * 2 >= len(others)


def _has_figures(text: str) -> bool:
    count, stickers = find_count(text), parse_stickers(text)
    return bool(text.isdigit() or (count and count.likely) or (stickers and stickers.weight))


def _refuse_pairs(entries: list[_Entry]) -> None:
    """Raise UnknownColumns if the lines could as well be two columns as pairs of stickers."""
    pairs = [entry.stickers for entry in entries if entry.stickers and entry.stickers.is_pair and entry.stickers.weight]
    if len(pairs) == len(entries) > 1:
        rows = [[token[0].removesuffix(token["gap"]) for token in pair.tokens] for pair in pairs[:4]]
        raise UnknownColumns(
            "Each line has two numbers, which is ambiguous. If the second is a quantity, say so, or add the first line "
            "code,quantity. If both are stickers, put all the numbers on one line.",
            Layout(rows, ["code", "quantity"], has_headings=False),
        )


class _NameText:
    """A text with one item on each line."""

    def __init__(self, entries: list[_Entry], report: Report) -> None:
        self._report = report
        with_count = sum(entry.has_count for entry in entries)
        without = sum(not entry.has_count and entry.text.lower() not in _DECK_SECTIONS for entry in entries)
        self._mostly_counted = with_count > without
        self._trust_numbers = self._mostly_counted or with_count == without > 1
        names = (entry.count.name if entry.count and entry.count.sure else entry.text for entry in entries)
        self._numbers_are_codes = sum(name.lstrip("#").isdigit() for name in names) * 2 > len(entries)

    def read(self, entry: _Entry) -> Iterator[ListRow]:
        if entry.stickers and (entry.stickers.has_team_code or not entry.count) and _many_stickers(entry.stickers):
            yield from _sticker_rows(entry, entry.stickers)
            return
        counted = bool(entry.count and (entry.count.sure or (entry.count.likely and self._trust_numbers)))
        if entry.has_count and not counted:
            self._report.warn(
                "Most lines have no count, so the number here may be part of the name. To give a count, write 4x Name.",
                entry.line,
            )
        row = read_item(entry.line, entry.kind, entry.text, entry.count, counted=counted)
        if self._numbers_are_codes and re.fullmatch(r"#?\d{1,20}", row.name):
            row = replace(row, code=row.name.lstrip("#"))
        yield replace(row, maybe_heading=True) if self._mostly_counted and not counted else row


class _StickerText:
    """A text of sticker numbers, where a line of words is a title and not an item."""

    def __init__(self, entries: list[_Entry], report: Report) -> None:
        self._report = report
        lines = [entry.line for entry in entries if entry.stickers]
        self._body = range(lines[0], lines[-1])

    def read(self, entry: _Entry) -> Iterator[ListRow]:
        if entry.stickers and entry.stickers.is_caption:
            self._report.leave_out(entry.line, entry.text, "A title or a total.")
        elif entry.stickers:
            yield from _sticker_rows(entry, entry.stickers)
        elif re.search(r"\d ?[,;]|[,;:] ?\d", entry.text):
            raise ReadError("These are not all sticker numbers. Write them like MEX: 4, 7-9, 12 (x2).")
        elif entry.has_count:
            yield read_item(entry.line, entry.kind, entry.text, entry.count, counted=True)
        else:
            self._report.leave_out(entry.line, entry.text, "Text among sticker numbers.")
            if entry.line in self._body:
                self._report.warn(
                    'This text was passed over. If it starts another list, write "Missing" or "Swaps" instead.',
                    entry.line,
                )


def _many_stickers(stickers: StickerLine) -> bool:
    return stickers.weight > (1 if stickers.has_team_code else 3)


def _sticker_rows(entry: _Entry, stickers: StickerLine) -> Iterator[ListRow]:
    return (ListRow(entry.line, entry.kind, quantity, code=code) for code, quantity in stickers.stickers())
