"""Finds the headings in a text, and so which list each line is for."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from exchange.importing.cells import SPARE, WISH, kind_named
from exchange.importing.plain_text.decks import is_section
from exchange.importing.plain_text.item_line import MAX_LINE_LENGTH, find_count
from exchange.importing.plain_text.stickers import parse_stickers
from exchange.importing.report import Report, excerpt
from exchange.importing.tables.opening import Line

_TALLY = re.compile(r"\(\d+\)")
_TAGGED = re.compile(r"\[([HW])\]:?", re.IGNORECASE)  # "have" and "want", on forums
_SET_OFF = re.compile(r".*:\**|\[[^\]]+\]|(?:#{1,6} |\*\*|__|[-=~]{2,}) ?\w.*")
_COMMENT = re.compile(r"#(?!\d)|//|```|https?://\S+$|[-=_*~]{3,}$")


class _Heading(NamedTuple):
    kind: str  # "" if it names no list
    rest: str = ""  # the items that follow it on its line
    is_sure: bool = True  # if not, it is a bare word among counted lines, and may be an item


class Sections:
    """A text's lines, each with the list whose heading it is under.

    A heading that names no list may still start the other one. What is under it is left out until `answers` gives
    its list, or "" to pass it over.
    """

    def __init__(self, lines: Sequence[Line], answers: Mapping[str, str], report: Report) -> None:
        self._lines = lines
        self._answers = answers
        self._report = report
        self._bare_headings = _has_bare_headings(lines)
        self._headings = {at: found for at in range(len(lines)) if (found := self._heading(at))}
        self.named = {heading.kind for heading in self._headings.values()} - {""}  # the lists that it has headings for
        self.asked: dict[str, int] = {}  # each heading that may start another, with its line

    def __iter__(self) -> Iterator[tuple[int, str, str]]:
        """Yield (line, text, list) for each line that may hold items. The list is "" above the first heading."""
        headings, named = self._headings, self.named
        with_items = {at for at, (_, text) in enumerate(self._lines) if not _COMMENT.match(text)}
        with_items -= {at for at, heading in headings.items() if not heading.rest}
        dividing = {at for at in headings if at - 1 in with_items or (at - 2 in with_items and at - 1 not in headings)}
        # Under two lists' headings, or under many that name none, others only sort the items.
        may_divide = len(named) == 1 or (not named and len(dividing) == 1)
        kind: str | None = ""
        doubtful = ""
        for at, (line, text) in enumerate(self._lines):
            heading = headings.get(at)
            if heading and heading.kind:
                kind = heading.kind
                if not (text := heading.rest):
                    self._report.leave_out(line, self._lines[at][1], f"The heading of the {kind} list.")
                    continue
            elif heading and at in dividing and (kind != "" or not named) and _is_open(text, may_divide):
                doubtful = excerpt(text.strip("#*_-=~: "))
                self.asked.setdefault(doubtful, line)
                if doubtful in self._answers:
                    kind = self._answers[doubtful] or None
                else:
                    kind = None if named or heading.is_sure else kind
                    fate = "left out" if kind is None else "read as part of this one"
                    self._report.warn(f'"{doubtful}" may start another list. What is under it was {fate}.', line)
            if _COMMENT.match(text) or (heading and not heading.kind and _SET_OFF.fullmatch(text)):
                self._report.leave_out(line, text, "A heading." if heading else "A comment or a link.")
            elif kind is None:
                self._report.leave_out(line, text, f'Under the heading "{doubtful}".')
            else:
                yield line, text, kind

    def _heading(self, at: int) -> _Heading | None:
        line, text = self._lines[at]
        if tagged := _TAGGED.match(text):
            return _Heading(SPARE if tagged[1] in "Hh" else WISH, text[tagged.end() :].strip())
        label, colon, rest = text.partition(":")
        rest = rest.strip("* ")
        named = _list_named(label)
        if named and colon and rest and (self._bare_headings or parse_stickers(rest)):
            return _Heading(named, rest)
        if named and not rest and (self._bare_headings or not text.replace(" ", "").isalpha()):
            return _Heading(named)
        if len(text) > MAX_LINE_LENGTH or is_section(text):
            return None
        if _SET_OFF.fullmatch(text) and not (text[0] in "*_" and _has_figures(text.strip("*_"))):
            return _Heading("")
        if _COMMENT.match(text) or re.search(r"\d", text) or at + 1 == len(self._lines):
            return None
        # Words alone are an item, unless they lead sticker numbers, or stand out at the top of a paragraph.
        below = self._lines[at + 1][1][:MAX_LINE_LENGTH]
        if (stickers := parse_stickers(below)) and stickers.weight:
            return _Heading("")
        stands_out = _has_figures(below) or (text.isupper() and not below.isupper())
        return _Heading("", is_sure=False) if stands_out and (not at or line > self._lines[at - 1][0] + 1) else None


def _is_open(heading: str, may_divide: bool) -> bool:
    """Say whether to ask about a heading that names no list: always for "Not for trade", never for "Sideboard"."""
    words = re.findall(r"\w+", heading)
    return any(map(kind_named, words)) or (may_divide and not is_section(f"[{' '.join(words)}]"))


def _list_named(heading: str) -> str | None:
    return kind_named(_TALLY.sub("", heading)) if len(heading) < 40 else None


def _has_bare_headings(lines: Sequence[Line]) -> bool:
    """Say whether a plain "Wanted" or "Wish" is a heading here, and not one name among others."""
    named = [_list_named(text.partition(":")[0]) for _, text in lines]
    kinds = set(filter(None, named))
    if len(kinds) != 1 or named[0]:
        return bool(kinds)
    others = [text for (_, text), kind in zip(lines, named, strict=True) if not kind]
    return sum(map(_has_figures, others)) * 2 >= len(others)


def _has_figures(text: str) -> bool:
    count = find_count(text[:MAX_LINE_LENGTH])
    stickers = parse_stickers(text[:MAX_LINE_LENGTH])
    return bool(text.isdigit() or (count and count.likely) or (stickers and stickers.weight))
