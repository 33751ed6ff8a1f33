"""Finds the catalogue's names that another spelling may mean. All names here are folded."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from rapidfuzz import fuzz, process

NEIGHBOURS = 20
MIN_LIKENESS = 85
MAX_NEAR_NAMES = 3

_FACES = re.compile(r" ?// ?| / ")
_SUBTITLE = re.compile(r": | [(\[]| - ")


class Names:
    """The catalogue's names, indexed on first use for each way of matching them."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = set(names)

    def by_face(self, name: str) -> list[str]:
        """Return the two-faced cards with this front or, given both faces, the card that is named after its front."""
        front = _front(name)
        names = self._by_front.get(front, [])
        if front == name:
            return names
        return [front, *(other for other in names if other != name and _FACES.split(other) == _FACES.split(name))]

    def by_title(self, name: str) -> list[str]:
        """Return the names that are this one with a subtitle, a series or an artist, or without its own."""
        return [*self._by_short_title.get(name, []), *(short for short in _short_titles(name) if short in self._names)]

    def near(self, name: str) -> list[str]:
        """Return the names that are spelt most like this one."""
        # A slip spares the start of a name or its end, so only its neighbours in those two orders are scored.
        forwards, backwards = self._orders
        names = {*_around(forwards, name), *(other[::-1] for other in _around(backwards, name[::-1]))} - {name}
        best = process.extract(name, sorted(names), scorer=fuzz.ratio, score_cutoff=MIN_LIKENESS, limit=MAX_NEAR_NAMES)
        return [other for other, _score, _place in best]

    @cached_property
    def _by_front(self) -> dict[str, list[str]]:
        index = defaultdict(list)
        for name in sorted(name for name in self._names if "/" in name):
            front, *backs = _FACES.split(name)
            if backs and backs != [front]:  # "Opt // Opt" is an art card, not the card "Opt"
                index[front].append(name)
        return index

    @cached_property
    def _by_short_title(self) -> dict[str, list[str]]:
        index = defaultdict(list)
        for name in sorted(filter(_SUBTITLE.search, self._names)):
            for short in _short_titles(name):
                index[short].append(name)
        return index

    @cached_property
    def _orders(self) -> tuple[list[str], list[str]]:
        return sorted(self._names), sorted(name[::-1] for name in self._names)


def _front(name: str) -> str:
    return _FACES.split(name, maxsplit=1)[0]


def _short_titles(name: str) -> list[str]:
    """The name up to each of its subtitles, and what follows a dash, as in "Artist - Title"."""
    shorts = [name[: mark.start()] for mark in _SUBTITLE.finditer(name)]
    return list(dict.fromkeys(filter(None, [*shorts, name.partition(" - ")[2]])))


def _around(ordered: list[str], key: str) -> list[str]:
    place = bisect_left(ordered, key)
    return ordered[max(place - NEIGHBOURS, 0) : place + NEIGHBOURS]
