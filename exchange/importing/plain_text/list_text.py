"""Reads a member's list from plain text. What one line means depends on what the other lines look like."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

from exchange.importing.cells import are_like_counts
from exchange.importing.ids import typed_id
from exchange.importing.plain_text.decks import DECK_PARTS, is_section
from exchange.importing.plain_text.descriptions import is_proxy
from exchange.importing.plain_text.item_line import MAX_LINE_LENGTH, Count, find_count, read_coded, read_item
from exchange.importing.plain_text.sections import Sections
from exchange.importing.plain_text.stickers import StickerLine, parse_stickers
from exchange.importing.report import Report
from exchange.importing.rows import PLAIN, ListFile, ListRow, ReadError
from exchange.importing.tables.opening import Line, too_many_rows
from exchange.limits import MAX_LIST_ROWS

_MAX_STICKER_LINE_LENGTH = 100_000
_BULLET = re.compile(r"(?:[-*•–] (?:\[[ xX]\] )?|SB: )")
_ORDINAL = re.compile(r"\d{1,5}[.)] ")
_TALLIED = re.compile(r"\D+: ?\d+")
_ODD_SPACE = re.compile("[\u00a0\u1680\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060]")
_FLAG = re.compile("(?:[\U0001f1e6-\U0001f1ff]{2}|\U0001f3f4[\U000e0020-\U000e007f]+) ?")
_DECK_NAME = re.compile(r"About\nName |\[metadata\]\nName=")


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


def read_text(lines: Iterable[Line], report: Report, kind: str | None, answers: Mapping[str, str]) -> ListFile:
    """Return the text's rows. Those under no list's heading get the kind "", or `kind` if it has no such heading."""
    tidied = ((line, _tidy(text)) for line, text in lines)
    filled = list(islice(((line, text) for line, text in tidied if text), MAX_LIST_ROWS + 1))
    if len(filled) > MAX_LIST_ROWS:
        raise too_many_rows(MAX_LIST_ROWS)
    sections = Sections(_without_deck_name(filled, report), answers, report)
    entries = list(_entries(list(sections), report))
    if kind and not sections.named:
        for entry in entries:
            entry.kind = entry.kind or kind
    weight = sum(entry.stickers.weight for entry in entries if entry.stickers)
    # A title and a footer weigh nothing against a line of numbers, but a long list of names does.
    of_stickers = weight > 0 and weight >= sum(not entry.stickers for entry in entries)
    read = partial(_read_stickers, report=report) if of_stickers else _NameText(entries, report).read
    rows: list[ListRow] = []
    for entry in entries:
        try:
            found = list(islice(read(entry), MAX_LIST_ROWS + 1))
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
        unmarked = partial(replace, finish=PLAIN, strict_finish=True)
        rows = [row if row.finish or row.any_edition is not None else unmarked(row) for row in rows]
    return ListFile("Sticker list" if of_stickers else "Text", rows, kinds=(*sections.named,), sections=sections.asked)


def _tidy(text: str) -> str:
    """Undo what copying from a web page or a chat does to spaces, and drop the flag beside a team."""
    if not text.isascii():
        text = _FLAG.sub("", _ODD_SPACE.sub(" ", _INVISIBLE.sub("", text)))
    return text.strip()


def _without_deck_name(lines: list[Line], report: Report) -> list[Line]:
    """Leave out the two lines with which Arena and Forge say what a deck is called."""
    if not _DECK_NAME.match("\n".join(text for _, text in lines[:2])):
        return lines
    for line, text in lines[:2]:
        report.leave_out(line, text, "The name of the deck.")
    return lines[2:]


def _entries(lines: list[tuple[int, str, str]], report: Report) -> Iterator[_Entry]:
    """Yield each (line, text, list) with its count or its sticker numbers."""
    numbered = sum(bool(_ORDINAL.match(text)) for _, text, _ in lines) * 2 > len(lines)
    numbers = 0
    for line, text, kind in lines:
        if prefix := _BULLET.match(text) or (numbered and _ORDINAL.match(text)):
            text = text[prefix.end() :].strip()
        may_be_stickers = len(text) <= _MAX_STICKER_LINE_LENGTH and not (text.endswith("}") or typed_id(text))
        stickers = parse_stickers(text) if may_be_stickers else None
        numbers += len(stickers.tokens) if stickers else 0
        if numbers > MAX_LIST_ROWS:
            raise too_many_rows(MAX_LIST_ROWS)
        if len(text) > MAX_LINE_LENGTH and not (stickers or read_coded(line, kind, text)):
            report.unreadable(line, text, "This line is too long to be one item. Put each on a line of its own.")
        else:
            may_have_count = len(text) <= MAX_LINE_LENGTH and not typed_id(text)
            yield _Entry(line, text, kind, find_count(text) if may_have_count else None, stickers)


class _NameText:
    """A text with one item on each line."""

    def __init__(self, entries: list[_Entry], report: Report) -> None:
        self._report = report
        self._sections = {entry.line for entry in entries if is_section(entry.text)}
        entries = [entry for entry in entries if entry.line not in self._sections]
        with_count = sum(entry.has_count for entry in entries)
        without = sum(not entry.has_count and entry.text.lower() not in DECK_PARTS for entry in entries)
        self._mostly_counted = with_count > without
        self._trust_numbers = self._mostly_counted or with_count == without > 1
        unsure = [entry.count.digits for entry in entries if entry.count and entry.has_count and not entry.count.sure]
        if self._mostly_counted and len(unsure) > max(2, len(entries) // 2) and not are_like_counts(unsure):
            raise ReadError("The numbers on these lines may be prices or places. Write a count like 4x Name.")
        self._counts_lead = sum(entry.has_count and entry.text[0].isdigit() for entry in entries) * 2 > len(entries)
        names = (entry.count.name if entry.count and entry.count.sure else entry.text for entry in entries)
        self._numbers_are_codes = sum(name.lstrip("#").isdigit() for name in names) * 2 > len(entries)

    def read(self, entry: _Entry) -> Iterator[ListRow]:
        run = entry.stickers
        if coded := read_coded(entry.line, entry.kind, entry.text):
            yield coded
        elif entry.line in self._sections:
            self._report.leave_out(entry.line, entry.text, "A heading.")
        elif is_proxy(entry.text):
            self._report.leave_out(entry.line, entry.text, "A proxy, not the real card.")
        elif run and (run.weight > 1 if run.has_team_code else run.weight > 3 and not entry.count):
            yield from _sticker_rows(entry, run, self._report)
        else:
            yield self._item(entry)

    def _item(self, entry: _Entry) -> ListRow:
        counted = bool(entry.count and (entry.count.sure or (entry.count.likely and self._trust_numbers)))
        if entry.has_count and not counted:
            self._report.warn(
                "Most lines have no count, so the number here may be part of the name. To give a count, write 4x Name.",
                entry.line,
            )
        row = read_item(entry.line, entry.kind, entry.text, entry.count, self._report, counted=counted)
        if self._numbers_are_codes and re.fullmatch(r"#?\d{1,20}", row.name):
            row = replace(row, code=row.name.lstrip("#"))
        # Among lines like "4 Name", the figure in "Ramp: 10" is more likely a section's tally.
        tallied = self._counts_lead and _TALLIED.fullmatch(entry.text)
        return replace(row, maybe_heading=True) if tallied or (self._mostly_counted and not counted) else row


def _read_stickers(entry: _Entry, report: Report) -> Iterator[ListRow]:
    """Read a line of a text of sticker numbers, where a line of words is a title and not an item."""
    if entry.stickers and entry.stickers.is_caption:
        report.leave_out(entry.line, entry.text, "A title or a total.")
    elif entry.stickers:
        yield from _sticker_rows(entry, entry.stickers, report)
    elif re.search(r"\d ?[,;]|[,;:] ?\d", entry.text):
        raise ReadError("These are not all sticker numbers. Write them like MEX: 4, 7-9, 12 (x2).")
    elif entry.has_count:
        yield read_item(entry.line, entry.kind, entry.text, entry.count, report, counted=True)
    else:
        report.leave_out(entry.line, entry.text, "Text among sticker numbers.")


def _sticker_rows(entry: _Entry, stickers: StickerLine, report: Report) -> Iterator[ListRow]:
    for slip in stickers.slips:
        report.unreadable(entry.line, slip, f'"{slip}" is doubtful as a sticker number. The rest of its line was read.')
    return (
        ListRow(line=entry.line, kind=entry.kind, quantity=copies, code=code) for code, copies in stickers.stickers()
    )
