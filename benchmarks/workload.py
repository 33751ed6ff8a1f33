"""A seeded market: Zipf popularity, log-normal values and log-normal list lengths."""

import csv
from collections.abc import Iterator
from functools import cached_property
from math import log
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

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

    def draw_items(self, random: np.random.Generator, count: int) -> list[int]:
        """Positions in the catalogue, drawn by popularity."""
        return list(map(int, self._popularity.searchsorted(random.random(count))))

    def rows(self) -> Iterator[tuple[int, str, int]]:
        """(member, list, item). A member who draws an item twice lists it once."""
        random = np.random.default_rng(2)
        lengths = random.lognormal(log(MEAN_ROWS) - 0.5, 1, self.members).round().clip(2, MAX_ROWS)
        for member, length in enumerate(lengths):
            for position, item in enumerate(dict.fromkeys(self.draw_items(random, int(length)))):
                yield member, "spare" if position % 2 else "wish", item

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
