"""What column headings mean: one table for the usual words, and a small one for each site that exports lists.

Headings are compared without case, spaces or punctuation. Of several for one meaning, the earliest listed wins.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from exchange.importing.money import currency_named
from exchange.importing.text import fold

# In order of how exactly each one identifies an item.
ID_SCHEMES = ("scryfall", "tcgplayer", "bgg", "isbn13", "isbn", "discogs", "goodreads")

COMMON = {
    "member": "member, member name, username",
    "kind": "list, list type, kind",
    "code": "code, item code, sticker code, sticker number, product code, sku, codigo",
    "name": "name, item name, card name, product name, game name, title, item, card, game, book, nom, nombre, titel",
    "other_name": "simple name, original name",
    "quantity": "quantity, qty, count, copies, total quantity, amount, anzahl, menge, quantite, cantidad, quantidade",
    "trade_quantity": "tradelist count, trade quantity, trade count",
    "wish_mark": "wishlist, wish, wanted, need, needed, missing",
    "want_mark": "want, wants",
    "spare_mark": "for trade, spare, spares, swaps, doubles, duplicates",
    "edition": "set name, edition name, edition, set, expansion",
    "edition_code": "set code, edition code",
    "number": "collector number, card number, number, no, nr",
    "category": "category",
    "price": "value, price, market price, unit price, my price, purchase price, preis, wert, prix, precio, valor",
    "currency": "currency, price currency, purchase price currency",
    "condition": "condition",
    "note": "note, notes, comment, comments",
    "proxy": "proxy",
    "scryfall": "scryfall id",
    "tcgplayer": "tcgplayer id, tcgplayer product id",
    "bgg": "bgg id",
    "isbn13": "isbn13",
    "isbn": "isbn, isbn10",
    "discogs": "discogs id",
    "goodreads": "goodreads id",
}


@dataclass(frozen=True)
class Source:
    """A site's export. Any one of its `signs` gives it away; "a + b" needs both headings."""

    name: str
    signs: str = ""
    aliases: Mapping[str, str] = field(default_factory=dict)  # these replace the common ones
    ragged: bool = False  # it writes more cells than it has headings


SPREADSHEET = Source("Spreadsheet")
SOURCES = (
    Source("Swapsite", "list + code + quantity"),
    Source(
        "BoardGameGeek",
        "objectname, objectid",
        {
            "name": "objectname, name",
            "bgg": "objectid",
            "edition": "version nickname",
            "priority": "wishlist priority",
            "condition": "condition text",
            "note": "wishlist comment",
            "price": "curr value, price paid",
            "currency": "cv currency, pp currency",
        },
    ),
    Source(
        "Goodreads",
        "exclusive shelf, book id + bookshelves, book id + my rating",
        {"goodreads": "book id", "shelf": "exclusive shelf", "owned": "owned copies"},
    ),
    Source(
        "Discogs",
        "release id, catalog + artist + title",
        {
            "discogs": "release id",
            "artist": "artist",
            "edition": "format",
            "number": "catalog",
            "condition": "collection media condition",
            "note": "notes, collection notes",
        },
        ragged=True,
    ),
    Source("ManaBox", "manabox id, binder type", {"binder_type": "binder type"}),
    Source(
        "Dragon Shield",
        "price bought, folder name + card name",
        {"price": "trend, market, avg, mid, low, price bought"},
    ),
    Source(
        "TCGplayer", "simple name, product id + printing", {"tcgplayer": "product id, tcgplayer id", "code": "code"}
    ),
    Source("Deckbox", "printing id, tradelist count + my price, tradelist count + card number"),
    Source("Moxfield", "tradelist count + proxy, tradelist count + collector number"),
    Source("Cardsphere", "tradelist count + scryfall id"),
    Source("Archidekt", "edition name + edition code, multiverse id + finish"),
)


@dataclass(frozen=True)
class Header:
    """A row of headings, understood."""

    cells: Sequence[str]
    source: Source
    candidates: Mapping[str, Sequence[int]]  # for each meaning, the positions that could hold it, best first
    currency: str  # as in "Price (EUR)"

    @property
    def columns(self) -> dict[str, int]:
        return {meaning: positions[0] for meaning, positions in self.candidates.items()}

    @property
    def score(self) -> int:
        """How many meanings it has; 0 unless one of them identifies an item."""
        return 0 if self.candidates.keys().isdisjoint(("name", "code", *ID_SCHEMES)) else len(self.candidates)

    @property
    def unused(self) -> list[str]:
        used = set(self.columns.values())
        return [cell for position, cell in enumerate(self.cells) if cell and position not in used]


def read_header(cells: Sequence[str]) -> Header:
    """Return what `cells` would mean as a row of headings."""
    keys = [heading_key(cell) for cell in cells]
    source = next((source for source in SOURCES if _shows(source, set(keys))), SPREADSHEET)
    positions: dict[str, list[int]] = {}
    for position, key in enumerate(keys):
        positions.setdefault(key, []).append(position)
    candidates = {
        meaning: found
        for meaning, aliases in _ALIASES[source.name].items()
        if (found := [position for alias in aliases for position in positions.get(alias, ())])
    }
    # A sticker checklist has numbers where other lists have codes.
    if "number" in candidates and candidates.keys().isdisjoint(("name", "code", "edition", "edition_code")):
        candidates["code"] = candidates.pop("number")
    currency = _split_currency(cells[candidates["price"][0]])[1] if "price" in candidates else ""
    return Header(cells, source, candidates, currency)


def heading_key(cell: str) -> str:
    return "".join(filter(str.isalnum, _split_currency(cell)[0]))


def _split_currency(cell: str) -> tuple[str, str]:
    heading = fold(cell[:80])
    found = re.fullmatch(r"(.*(?:price|value|preis|wert|prix|precio|valor))(?: in)?[ _(\[]*(.+?)[)\]]?", heading)
    if found and (currency := currency_named(found[2])):
        return found[1], currency
    return heading, ""


def _keys(headings: str) -> list[str]:
    return headings.replace(" ", "").split(",")


def _shows(source: Source, keys: set[str]) -> bool:
    return any(keys.issuperset(sign.split("+")) for sign in _keys(source.signs))


_ALIASES = {
    source.name: {meaning: _keys(headings) for meaning, headings in {**COMMON, **source.aliases}.items()}
    for source in (SPREADSHEET, *SOURCES)
}
