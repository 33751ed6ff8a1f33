"""Reads a line of sticker numbers, such as "MEX: 4, 7-9, 12 (x2)"."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from exchange.importing.cells import checked_code, parse_quantity
from exchange.importing.rows import ReadError

_MAX_RANGE = 2_000
_LABEL = re.compile(r"([^:]{1,60}):(.*)")
_TOKEN = re.compile(
    r"""
    \#?(?P<prefix>[A-Z]{1,5}[ -]?|(?!x)[a-z]{1,3})?(?P<first>[0-9]{1,5})
    (?: \ ?(?:[-–—]|\.\.|to)\ ?(?P=prefix)?(?P<last>[0-9]{1,5}) | (?P<suffix>[a-wA-W])\b )?
    (?: \ ?\([x×]?(?P<bracketed>[0-9]{1,5})[x×]?\) | \ ?[x×*]\ ?(?P<times>[0-9]{1,5}) )?
    (?P<gap>[\s,;/]+|\.?$)
    """,
    re.VERBOSE,
)


@dataclass(frozen=True)
class StickerLine:
    """A line that can be read as sticker numbers, though it may be a name such as "1984" or "Space: 1999"."""

    label: str
    tokens: list[re.Match[str]]

    @property
    def has_team_code(self) -> bool:
        return self.label.isupper() and len(self.label) <= 5

    @property
    def is_caption(self) -> bool:
        """Whether it is a title like "EURO 2024" or a tally like "Total: 96"."""
        if len(self.tokens) > 1:
            return False
        return self.label.lower() == "total" or bool(re.fullmatch(r"[A-Z]+ (?:19|20)\d\d", self.tokens[0][0]))

    @property
    def is_pair(self) -> bool:
        """Whether it could as well be two columns: an item and its quantity."""
        if self.label or len(self.tokens) != 2:
            return False
        return self.tokens[1][0].isdigit() and not self.tokens[0]["last"]

    @property
    def weight(self) -> int:
        """How much this line suggests that the whole text is about stickers; 0 if it is as likely a name."""
        if self.is_pair and self.tokens[0]["gap"].isspace():
            return 0
        numbers = sum(2 if token["last"] or token["bracketed"] else 1 for token in self.tokens)
        # Four digits are more often a year, as in "1914-1918" or "1830 (2)".
        if len(self.tokens) == 1 and len(self.tokens[0]["first"]) > 3:
            numbers -= 1
        return numbers if numbers > 1 or self.has_team_code else 0

    def stickers(self) -> Iterator[tuple[str, int]]:
        """Yield each code with its quantity. A prefix holds until the next one."""
        prefix = self.label
        for token in self.tokens:
            prefix = (token["prefix"] or prefix).strip()
            quantity = parse_quantity(token["bracketed"] or token["times"] or "1")
            first, last = int(token["first"]), int(token["last"] or token["first"])
            if not 0 <= last - first < _MAX_RANGE:
                raise ReadError(f"The range {first}-{last} must run upward, over at most {_MAX_RANGE:,} numbers.")
            for number in range(first, last + 1):
                yield checked_code(f"{prefix}{number:0{len(token['first'])}}{token['suffix'] or ''}"), quantity


def parse_stickers(text: str) -> StickerLine | None:
    """Return the line as sticker numbers, or None if anything else is on it."""
    text, label = unicodedata.normalize("NFKC", text), ""
    if found := _LABEL.fullmatch(text):
        label, text = "".join(filter(str.isalnum, found[1])), found[2].strip()
    tokens, position = [], 0
    while position < len(text):
        if not (token := _TOKEN.match(text, position)):
            return None
        tokens.append(token)
        position = token.end()
    # "2 MEX4" is a count and a code.
    if not tokens or (
        len(tokens) == 2 and tokens[1]["prefix"] and not tokens[0]["prefix"] and tokens[0]["gap"].isspace()
    ):
        return None
    return StickerLine(label, tokens)
