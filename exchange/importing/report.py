"""Collects what a reader has to say about a file besides its rows."""

from collections import defaultdict

from exchange.importing.rows import Skipped

_LINES_NAMED = 3


def excerpt(text: str, length: int = 40) -> str:
    """Return `text` on one line, short enough to quote in a message."""
    text = " ".join(text[: length * 4].split())
    return text if len(text) <= length else f"{text[: length - 1]}…"


class Report:
    """The skipped lines, warnings and encoding of one file."""

    def __init__(self) -> None:
        self._skipped: list[Skipped] = []
        self._warnings: defaultdict[str, list[int]] = defaultdict(list)
        self.unread_words: dict[str, None] = {}  # in lines of text, such as a deck site's labels
        self.encoding: str | None = None  # None for a workbook, and for text with a byte-order mark

    def leave_out(self, line: int, text: str, reason: str) -> None:
        self._skipped.append(Skipped(line, excerpt(text, 200), reason))

    def unreadable(self, line: int, text: str, reason: str) -> None:
        self._skipped.append(Skipped(line, excerpt(text, 200), reason, unreadable=True))

    def warn(self, message: str, line: int | None = None) -> None:
        """Add a warning. One message given for many lines becomes one warning that names the first few."""
        lines = self._warnings[message]
        if line is not None:
            lines.append(line)

    @property
    def skipped(self) -> list[Skipped]:
        return sorted(self._skipped, key=lambda skipped: skipped.line)

    @property
    def warnings(self) -> list[str]:
        unread = [f"These words were not read: {excerpt(', '.join(self.unread_words), 300)}."] * bool(self.unread_words)
        return [_name_lines(lines) + message for message, lines in self._warnings.items()] + unread


def _name_lines(lines: list[int]) -> str:
    if not lines:
        return ""
    named = ", ".join(map(str, sorted(lines)[:_LINES_NAMED]))
    more = f" and {len(lines) - _LINES_NAMED:,} more" if len(lines) > _LINES_NAMED else ""
    return f"Line{'s' if len(lines) > 1 else ''} {named}{more}: "
