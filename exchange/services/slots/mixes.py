"""Mixes such as "Mixed: 2 × Mint; 1 × Poor", which old lists can still hold."""

import re

from exchange.importing.grades import MIXED

_COUNTED = re.compile(r"(\d{1,5}) × (.+)")


def fitted(text: str, quantity: int) -> str:
    """Return a spare's description for a new quantity. Nobody knows which copies went, so a mix loses its counts."""
    parts = _parts(text)
    return text if sum(parts.values()) in (0, quantity) else MIXED + "; ".join(parts)


def _parts(text: str) -> dict[str, int]:
    """Return the descriptions in a mix, each with its count or 0. Any other text has none."""
    if not text.startswith(MIXED):
        return {}
    parts = {}
    for part in text.removeprefix(MIXED).split("; "):
        counted = _COUNTED.fullmatch(part)
        parts[counted[2] if counted else part] = int(counted[1]) if counted else 0
    return parts
