"""Reads a row of headings: which site wrote it, and what each column means."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from exchange.importing.cells import kind_named, shelf_named, status_named, yes_or_no
from exchange.importing.columns.headings import ARTIST, CARD_SIGNS, COMMON, RECORD_SIGNS
from exchange.importing.columns.sources import SOURCES, SPREADSHEET, Source
from exchange.importing.details import known_finish
from exchange.importing.money import currency_named
from exchange.importing.rows import ANY_EDITION, PLAIN
from exchange.importing.text import fold

# In order of how exactly each one identifies an item.
ID_SCHEMES = ("scryfall", "tcgplayer", "bgg", "isbn13", "isbn", "discogs", "goodreads")
NAMING = ("name", "code", "number", "series", *ID_SCHEMES)
COUNT_WORD = re.compile(r"count(?!ry)|quantity|qty|copies")
_PRICED_IN = re.compile(
    r"(.*(?:price|value|preis|wert|prix|valeur|precio|valor|preco|prezzo|prijs|cena|pris|цена))"
    r"(?: in| en)?[ _,(\[]*(.+?)[)\]]?"
)
_EXPLANATION = re.compile(r" \((?:\S+ ){2,}\S+\)")  # as in "Idioma (BR EN DE)" or "Price (as of 2020-01-02)"


@dataclass(frozen=True)
class Header:
    """A row of headings, with the site that wrote it and what each column means."""

    cells: Sequence[str]
    source: Source
    meanings: Sequence[str]  # "" for a column that is not read
    chosen: bool = False  # a member gave the meanings, so they are not second-guessed

    @cached_property
    def columns(self) -> dict[str, int]:
        """The position of each meaning's first column."""
        return {meaning: self.meanings.index(meaning) for meaning in self.meanings if meaning}

    @property
    def score(self) -> int:
        """How many columns are read; 0 unless they identify an item."""
        return 0 if self.columns.keys().isdisjoint(NAMING) else sum(map(bool, self.meanings))

    @property
    def unused(self) -> list[str]:
        return [cell for cell, meaning in zip(self.cells, self.meanings, strict=True) if cell and not meaning]

    def heading(self, meaning: str) -> str:
        return self.cells[self.columns[meaning]] if meaning in self.columns else ""

    @property
    def currency(self) -> str:
        """The one that the price's heading states, as in "Price (EUR)"."""
        return _split_currency(self.heading("price"))[1]

    @property
    def is_of_records(self) -> bool:
        return "name" in self.columns and heading_key(self.heading("creator")) in _keys(ARTIST)


def read_header(cells: Sequence[str], rows: Sequence[Sequence[str]] = ()) -> Header:
    """Return what `cells` mean as the headings of `rows`. A heading is not believed where its cells contradict it."""
    keys = [heading_key(cell) for cell in cells]
    source = next((source for source in SOURCES if _has_sign_of(source, set(keys))), SPREADSHEET)
    meanings = [""] * len(keys)
    positions: dict[str, list[int]] = {}
    for position, key in enumerate(keys):
        positions.setdefault(key, []).append(position)

    def values(position: int) -> set[str]:
        return {row[position] for row in rows} - {""}

    def assign(meaning: str, headings: str, *, checked: bool = False) -> None:
        for at in (position for key in _keys(headings) for position in positions.get(key, ())):
            fits = _FITS.get(meaning) if checked and rows else None
            if not meanings[at] and (fits is None or fits(keys[at], values(at))):
                meanings[at] = meaning
                return

    for meaning, headings in source.aliases.items():
        assign(meaning, headings)
    beside_plain = any(counted_finish(key) == PLAIN for key in keys)
    for position, key in enumerate(keys):
        if not meanings[position] and counted_finish(key):
            several = any(_is_whole(value) and yes_or_no(value) is None for value in values(position))
            meanings[position] = "finish_quantity" if several or beside_plain or COUNT_WORD.search(key) else ""
    for meaning, headings in (COMMON | _by_hobby(source, set(keys))).items():
        if meaning not in source.aliases:
            assign(meaning, headings, checked=True)
    # A game's platform is part of its edition, and so are a sports card's year and brand.
    has_brand = "year" in keys and not positions.keys().isdisjoint(("brand", "manufacturer"))
    parts = ("platform", "console", "consolename", "system", "device", *("year", "brand", "manufacturer") * has_brand)
    meanings = [meaning or ("edition" if key in parts else "") for key, meaning in zip(keys, meanings, strict=True)]
    return Header(cells, source, meanings)


def counted_finish(key: str) -> str | None:
    """Return the finish that a heading such as "Reverse" or "Foil qty" may count the copies of."""
    words = COUNT_WORD.sub("", key).removesuffix("s")
    return known_finish(words) if len(words) > 2 else None


def heading_key(cell: str) -> str:
    """Return the letters and digits by which a heading is compared. "Card #" is "Card no", which "Card" is not."""
    heading = _split_currency(cell)[0]
    return "".join(filter(str.isalnum, re.sub(r"(?<=\w) ?[#№]\Z", "no", heading)))


def _split_currency(cell: str) -> tuple[str, str]:
    heading = _EXPLANATION.sub("", fold(cell[:80]))
    found = _PRICED_IN.fullmatch(heading)
    if found and (currency := currency_named(found[2])):
        return found[1], currency
    return heading, ""


def _by_hobby(source: Source, keys: set[str]) -> dict[str, str]:
    """Return the headings whose meaning depends on whether the table is of cards or of records."""
    if "artist" in source.aliases or not keys.isdisjoint(_keys(CARD_SIGNS)):
        return {"creator": "creator"}
    if keys.isdisjoint(_keys(RECORD_SIGNS)) or keys.isdisjoint(_keys(f"{COMMON['creator']}, {ARTIST}")):
        return {}
    return {"creator": f"{COMMON['creator']}, {ARTIST}", "name": f"{COMMON['name']}, album"}


@lru_cache(maxsize=512)
def _keys(headings: str) -> Sequence[str]:
    return [key for heading in headings.split(",") if (key := heading_key(heading))]


def _has_sign_of(source: Source, keys: set[str]) -> bool:
    return any(keys.issuperset(sign.split("+")) for sign in source.signs.replace(" ", "").split(","))


def _is_whole(value: str) -> bool:
    return value.removesuffix(".0").isdecimal()


def _are_finishes(heading: str, values: set[str]) -> bool:
    if heading == "variant":
        return any(len(value) > 1 and known_finish(value) not in (None, PLAIN) for value in values)
    is_loose = heading in ("printing", "extras", "variance") and bool(values)
    return not is_loose or any(known_finish(part) for value in values for part in re.split("[/,]", value))


def _are_statuses(heading: str, values: set[str]) -> bool:
    """Say whether the values are statuses such as "Sold", and not a reader's shelves such as "to-read"."""
    about_reading = any("read" in value.lower() for value in values)
    return heading != "status" or (not about_reading and any(map(status_named, values)))


def _are_marks(_heading: str, values: set[str]) -> bool:
    """Say whether the values are all ticks or counts, and some row is marked."""
    readable = all(value[0].isdigit() or yes_or_no(value) is not None for value in values)
    return readable and any(value.strip("0.,") and yes_or_no(value) is not False for value in values)


# For each meaning whose headings have other senses too: whether a heading and its distinct values have this one.
_FITS: dict[str, Callable[[str, set[str]], bool]] = {
    "name": lambda heading, values: heading in ("name", "title") or any(not _is_whole(value) for value in values),
    "kind": lambda _heading, values: any(map(kind_named, values)),
    "any_edition": lambda _heading, values: all(value.lower() == ANY_EDITION for value in values),
    "shelf": lambda _heading, values: any(map(shelf_named, values)),
    "finish": _are_finishes,
    "status": _are_statuses,
    "owned": _are_marks,
}
