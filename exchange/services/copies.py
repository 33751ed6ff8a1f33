"""One description for copies that differ. Lists stored before spares were kept apart can still hold these."""

import re
from collections import Counter
from collections.abc import Iterable

from exchange.models.lists import MIXED

_UNSTATED = "not stated"
_REST = "others"
_COUNTED = re.compile(r"(\d{1,5}) × (.+)")


def mix(lots: Iterable[tuple[str, int]], max_length: int) -> str:
    """One description for several (description, quantity), such as "Mixed: 2 × Near mint; 1 × Played"."""
    lots = [(text, quantity) for text, quantity in lots if quantity]
    if len(lots) == 1 or not any(text for text, _ in lots):
        return lots[0][0] if lots else ""
    counts: Counter[str] = Counter()
    for text, quantity in lots:
        counts.update(_parts(text) or {text or _UNSTATED: quantity})
    if len(counts) == 1:
        return next(iter(counts))
    countable = counts.total() == sum(quantity for _, quantity in lots)
    parts = [f"{count} × {text}" if countable else text for text, count in counts.most_common()]
    while len(described := MIXED + "; ".join(parts)) > max_length:
        parts[-2:] = [_REST]
    return described


def fitted(text: str, quantity: int) -> str:
    """The description of a spare that now has `quantity` copies. Nobody knows which went, so a mix loses its counts."""
    parts = _parts(text)
    return text if sum(parts.values()) in (0, quantity) else MIXED + "; ".join(parts)


def joined(notes: Iterable[str], max_length: int) -> str:
    return ", ".join(dict.fromkeys(filter(None, notes)))[:max_length]


def _parts(text: str) -> dict[str, int]:
    """The descriptions in a mix, each with its count or 0. Any other text has none."""
    if not text.startswith(MIXED):
        return {}
    parts = {}
    for part in text.removeprefix(MIXED).split("; "):
        counted = _COUNTED.fullmatch(part)
        parts[counted[2] if counted else part] = int(counted[1]) if counted else 0
    return parts
