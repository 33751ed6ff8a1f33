"""Finds an item by a code that it answers to."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from hashlib import blake2b

from exchange.importing import fold
from exchange.importing.text import unpadded
from exchange.models import ExternalId

MERGED = "code:"
DESCRIBED = "described:"
_LONGEST_PADDED = 24  # characters. Longer codes are ids, which no spreadsheet takes for numbers.


class Codes:
    """Finds an item by its own code, a merged duplicate's code, or the only code that differs in case or zeros."""

    def __init__(self, items: Iterable[tuple[int, str, str]]) -> None:
        """Take (id, code, folded code) for each item."""
        self._exact = merged_codes()
        self._folded: dict[str, int | None] = {}
        for pk, code, key in items:
            self.add(pk, code, key)

    def add(self, pk: int, code: str, key: str) -> None:
        self._exact[code] = pk
        self._folded[key] = None if key in self._folded else pk

    def find(self, code: str) -> int | None:
        return self._exact.get(code) or self._folded.get(fold(code)) or self._despite_zeros(code)

    def _despite_zeros(self, code: str) -> int | None:
        """Find the only stored item whose code is this one but for leading zeros, which spreadsheets drop."""
        found = self._unpadded.get(unpadded(fold(code)), ()) if len(code) <= _LONGEST_PADDED else ()
        return found[0] if len(found) == 1 else None

    @cached_property
    def _unpadded(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for key, pk in self._folded.items():
            if pk and pk > 0 and len(key) <= _LONGEST_PADDED:
                found[unpadded(key)].append(pk)
        return found

    def free(self, code: str) -> str:
        """A code that no item answers to: `code` itself, or one like it."""
        free = code
        number = 1
        while free in self._exact or fold(free) in self._folded:
            number += 1
            free = f"{code[:90]}-{number}"
        return free


def merged_codes() -> dict[str, int]:
    """The item that each code of a merged duplicate now stands for."""
    aliases = ExternalId.objects.filter(key__startswith=MERGED).values_list("key", "item")
    return {key.removeprefix(MERGED): item for key, item in aliases}


def description_key(name: str, edition: str, number: str) -> str:
    """The id under which a merged duplicate's name, set and number still find its survivor."""
    text = "\n".join(map(fold, (name, edition, number)))
    return DESCRIBED + blake2b(text.encode(), digest_size=16).hexdigest()
