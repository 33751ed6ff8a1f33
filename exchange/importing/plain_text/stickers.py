"""Reads a line of sticker numbers, such as "MEX: 4, 7-9, 12 (x2)"."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace

from exchange.importing.cells import checked_code, kind_named, parse_quantity
from exchange.limits import MAX_QUANTITY

_MAX_RANGE = 2_000
_LIKELY_STEP = 30
_LABEL = re.compile(r"([^:]{1,60}):(.*)")
_CARD_NUMBER = re.compile(r"\b[A-Z]{1,4}\d\d-\d{3}\b|\A\d{3}/\d{3}\Z")  # "OP01-007" is no range
_BARE_LABEL = re.compile(r"([^\d,]{2,40}) (\d+, ?\d+, ?\d.*)")
_TOKEN = re.compile(
    r"""
    \#?(?P<prefix>[A-Z]{1,5}[ -]?|(?!x)[a-z]{1,3})?(?P<first>[0-9]{1,5})
    (?: \ ?(?:[-–—]|\.\.|to)\ ?(?P=prefix)?(?P<last>[0-9]{1,5}) | (?P<suffix>[a-wA-W])\b )?
    (?: \ ?\([x×]?(?P<bracketed>[0-9]{1,5})[x×]?\) | \ ?[x×*]\ ?(?P<times>[0-9]{1,5}) )?
    (?P<gap>,?\ (?:and|und|et|en|y|e|&)\ |[\s,;/]+|\.?$)
    """,
    re.VERBOSE,
)
_SLIP_TO_COMMA = re.compile(r"(?P<slip>[^,;]{1,20})(?:[,;][\s,;]*|$)")
_SLIP_TO_SPACE = re.compile(r"(?![^\W\d]{2})(?P<slip>\S{1,20})(?:\s+|$)")
# A word may be a team's name, without which the numbers after it would be wrong.
_NAMED = re.compile(r"[^\W\d]{2}.*\d|:")


@dataclass(frozen=True)
class StickerLine:
    """A line that can be read as sticker numbers, though it may be a name such as "1984" or "Space: 1999"."""

    label: str
    tokens: list[re.Match[str]]
    slips: tuple[str, ...] = ()  # what was passed over, as it was typed
    doubtful: frozenset[re.Match[str]] = frozenset()  # those of `tokens` that are among the slips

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
    def weight(self) -> int:
        """How much this line suggests that the whole text is about stickers; 0 if it is as likely a name."""
        first, *others = self.tokens
        if len(others) == 1 and others[0][0].isdigit() and first["gap"].isspace() and not (self.label or first["last"]):
            return 0  # as well an item and its quantity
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
            if token in self.doubtful:
                continue
            quantity = parse_quantity(_count(token))
            for number in _numbers(token):
                yield checked_code(f"{prefix}{number:0{len(token['first'])}}{token['suffix'] or ''}"), quantity


def parse_stickers(text: str) -> StickerLine | None:
    """Return the line as sticker numbers, or None if more than a few slips of typing are on it besides."""
    text = unicodedata.normalize("NFKC", text)
    if _CARD_NUMBER.search(text):
        return None
    label = ""
    if found := _LABEL.fullmatch(text) or _team_without_colon(text):
        label = "".join(filter(str.isalnum, found[1]))
        text = found[2].strip()
    tokens: list[re.Match[str]] = []
    slips: list[str] = []
    slip_form = _SLIP_TO_COMMA if "," in text or ";" in text else _SLIP_TO_SPACE
    position = 0
    while position < len(text):
        if found := _TOKEN.match(text, position):
            tokens.append(found)
        elif (tokens or label) and (found := slip_form.match(text, position)) and not _NAMED.search(found["slip"]):
            slips.append(found["slip"].strip())
        else:
            return None
        position = found.end()
    if not tokens or len(tokens) < len(slips) * (2 if label else 3):
        return None
    # "2 MEX4" is a count and a code.
    if len(tokens) == 2 and tokens[1]["prefix"] and not tokens[0]["prefix"] and tokens[0]["gap"].isspace():
        return None
    return _without_doubtful(StickerLine(label, tokens, tuple(slips)))


def _team_without_colon(text: str) -> re.Match[str] | None:
    found = _BARE_LABEL.fullmatch(text)
    return found if found and not _TOKEN.match(text) and not kind_named(found[1]) else None


def _without_doubtful(line: StickerLine) -> StickerLine:
    """Move to the slips each range that cannot be meant, and each number that is two with no comma between them."""
    neighbours = zip([None, *line.tokens], line.tokens, [*line.tokens[1:], None], strict=False)
    doubtful = {token for before, token, after in neighbours if _is_unsound(token) or _is_joined(before, token, after)}
    if not doubtful:
        return line
    slips = (*line.slips, *(token[0].removesuffix(token["gap"]) for token in line.tokens if token in doubtful))
    return replace(line, slips=slips, doubtful=frozenset(doubtful))


def _count(token: re.Match[str]) -> str:
    return token["bracketed"] or token["times"] or "1"


def _numbers(token: re.Match[str]) -> range:
    return range(int(token["first"]), int(token["last"] or token["first"]) + 1)


def _is_unsound(token: re.Match[str]) -> bool:
    return not 0 < len(_numbers(token)) <= _MAX_RANGE or int(_count(token)) > MAX_QUANTITY


def _is_joined(before: re.Match[str] | None, token: re.Match[str], after: re.Match[str] | None) -> bool:
    """Say whether a number splits into two that lie between its neighbours, as in 97, 9899, 100."""
    digits = token["first"]
    if len(digits) < 3 or token["prefix"] or token["last"] or not (before or after):
        return False
    low = int(before["last"] or before["first"]) if before else -1
    high = int(after["first"]) if after else low + _LIKELY_STEP
    if len(digits) < len(str(high)) + (1 if before and after else 2):
        return False
    return any(
        low < int(digits[:cut]) < int(digits[cut:]) < high and digits[cut] != "0" for cut in range(1, len(digits))
    )
