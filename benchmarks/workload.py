"""A seeded market: Zipf popularity, log-normal values and log-normal list lengths."""

import csv
from collections.abc import Iterator
from functools import cached_property
from heapq import merge
from itertools import repeat
from math import log
from operator import itemgetter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Pairs = NDArray[np.int32]

MEAN_ROWS = 40
MAX_ROWS = 2_000
_SYLLABLES = [consonant + vowel for consonant in "bdfgklmnprstvz" for vowel in "aeiou"]


def draw_values(random: np.random.Generator, count: int) -> list[int]:
    return [max(1, round(value)) for value in random.lognormal(log(1100), 1.2, count)]


class Workload:
    def __init__(self, members: int) -> None:
        self.members = members
        self.items = members // 2

    @cached_property
    def catalogue(self) -> list[tuple[str, str, int]]:
        """(code, name, value), the most popular first."""
        random = np.random.default_rng(1)
        words = ["".join(parts).title() for parts in random.choice(_SYLLABLES, (5_000, 3))]
        names = [" ".join(parts) for parts in random.choice(words, (self.items, 3))]
        values = draw_values(random, self.items)
        return [(f"I{number}", names[number], values[number]) for number in range(self.items)]

    def draw_member(self, random: np.random.Generator) -> int:
        return int(random.integers(self.members))

    def draw_member_by_size(self, random: np.random.Generator) -> int:
        """The owner of a random entry."""
        return int(random.choice(self.lists[random.choice(list(self.lists))][0]))

    def draw_items(self, random: np.random.Generator, count: int) -> list[int]:
        """Positions in the catalogue, drawn by popularity."""
        return list(map(int, self._popularity.searchsorted(random.random(count))))

    @cached_property
    def lists(self) -> dict[str, Pairs]:
        """For each kind of list, its members and their items. A member who draws an item twice lists it once."""
        random = np.random.default_rng(2)
        lengths = random.lognormal(log(MEAN_ROWS) - 0.5, 1, self.members).round().clip(2, MAX_ROWS)
        members = np.repeat(np.arange(self.members), lengths.astype(int))
        items = self._popularity.searchsorted(random.random(len(members)))
        first = np.sort(np.unique(members * self.items + items, return_index=True)[1])
        entries = np.stack([members[first], items[first]]).astype(np.int32)
        spare = (np.arange(len(first)) - entries[0].searchsorted(entries[0])) % 2 == 1  # every other one
        return {"wish": entries[:, ~spare], "spare": entries[:, spare]}

    def rows(self) -> Iterator[tuple[int, str, int]]:
        """(member, list, item), member by member."""
        lists = (zip(members.tolist(), repeat(kind), items.tolist()) for kind, (members, items) in self.lists.items())
        return merge(*lists, key=itemgetter(0))

    def write(self, catalogue: Path, lists: Path) -> None:
        with catalogue.open("w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["code", "name", "value"])
            writer.writerows((code, name, f"{value / 100:.2f}") for code, name, value in self.catalogue)
        with lists.open("w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["member", "list", "code", "quantity"])
            writer.writerows((f"member{member}", kind, f"I{item}", 1) for member, kind, item in self.rows())

    @cached_property
    def _popularity(self) -> NDArray[np.float64]:
        running = np.cumsum(np.arange(1, self.items + 1, dtype=np.float64) ** -0.8)
        return np.asarray(running / running[-1], dtype=np.float64)
