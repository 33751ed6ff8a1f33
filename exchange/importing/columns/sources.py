"""The sites that export lists: how each is recognised, and where its headings differ from the usual ones."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from exchange.importing.cells import SPARE, WISH
from exchange.importing.columns import dialects
from exchange.importing.columns.headings import ARTIST, CARD_SIGNS, COMMON, RECORD_SIGNS
from exchange.importing.money import currency_named
from exchange.importing.rows import PLAIN
from exchange.importing.text import fold

# In order of how exactly each one identifies an item.
ID_SCHEMES = ("scryfall", "tcgplayer", "bgg", "isbn13", "isbn", "discogs", "goodreads")
_INCIDENTAL = {"creator", "language", "note", "owned", "shelf", "tags"}


@dataclass(frozen=True)
class Source:
    """A site's export. Any one of its `signs` gives it away; "a + b" needs both headings."""

    name: str
    signs: str = ""
    aliases: Mapping[str, str] = field(default_factory=dict)  # these replace the common ones
    ragged: bool = False  # it writes more cells than it has headings
    likely: str = SPARE  # the list that its files usually hold
    rewrites: Mapping[str, Callable[[str], str]] = field(default_factory=dict)  # for cells spelt in its own way
    blank_finish: str = PLAIN  # what an empty cell in its finish column says
    refine: Callable[[dict[str, str]], None] | None = None  # changes a row's fields, where one cell holds several
    names_finishes: bool = False  # as in "Ember Newt [Reverse Holo]"
    is_fully_known: bool = False  # none of the columns that are not read can matter


_DISCOGS = {
    "discogs": "release id",
    "artist": "artist",
    "edition": "format",
    "number": "catalog",
    "condition": "collection media condition, media condition",
    "note": "notes, collection notes",
    "shelf": "",
}
SPREADSHEET = Source("Spreadsheet")
SOURCES = (
    Source("Swapsite", "list + code + quantity", blank_finish=""),
    Source(
        "BoardGameGeek",
        "objectname, objectid",
        {
            "name": "objectname, name",
            "bgg": "objectid",
            "version": "version nickname",
            "priority": "wishlist priority",
            "condition": "condition text",
            "language": "version languages",
            "note": "wishlist comment",
            "price": "curr value, price paid",
            "currency": "cv currency, pp currency",
        },
        is_fully_known=True,
    ),
    Source(
        "Goodreads",
        "exclusive shelf, book id + bookshelves, book id + my rating",
        {"goodreads": "book id", "shelf": "exclusive shelf"},
    ),
    Source(
        "StoryGraph",
        "read status + isbn uid",
        {"isbn": "isbn uid", "shelf": "read status", "tags": ""},
    ),
    Source(
        "LibraryThing",
        "primary author + collections, primary author + sort character",
        {"shelf": "collections", "tags": ""},
        rewrites={"creator": dialects.forename_first},
    ),
    Source(
        "Libib",
        "item type + creators, ean isbn13",
        {"isbn13": "ean isbn13", "isbn": "upc isbn10", "status": "collection", "shelf": ""},
    ),
    Source(
        "CLZ Comics",
        "series + issue, series + issue nr, series + issue no, series + issue number",
        {"series": "series", "issue": "issue, issue nr, issue no, issue number", "variant": "", "creator": ""},
    ),
    Source("CLZ", "collection status", {"edition": f"{COMMON['edition']}, format"}),
    Source(
        "PriceCharting",
        "product name + console name",
        {
            "code": "",
            "edition": "console name",
            "price": "price in pennies",
            "grade": "include string",
            "condition": "condition string",
            "status": "folder",
        },
        rewrites={"price": dialects.from_pennies},
        refine=dialects.pricecharting,
        names_finishes=True,
    ),
    Source("Collectr", "portfolio name + product name", {"status": "portfolio name"}),
    Source(
        "TCG Collector",
        "tcg region, card number sorting order",
        {"finish": "card variant", "variant": ""},
        rewrites={"finish": dialects.unless_promo},
        blank_finish="",
    ),
    Source(
        "Dreamborn",
        "set number + card number + variant, normal + foil + set + card number",
        {
            "edition": "",
            "edition_code": "set number, set",
            "quantity": "count, normal",
            "foil_quantity": "foil",
            "finish": "variant",
            "variant": "",
        },
        rewrites={"edition_code": dialects.without_zeros},
    ),
    Source(
        "FaBrary",
        "identifier + pitch + foiling, extra for trade",
        {"edition": "set", "print_run": "edition", "number": "set number", "pitch": "pitch", "variant": "treatment"},
        refine=dialects.fabrary,
    ),
    Source(
        "Urza's Gatherer",
        "count + foil count + special foil count",
        {"quantity": "", "total_quantity": "count", "trade_quantity": "to trade", "tcgplayer": "tcg id"},
    ),
    Source("Discogs", "release id + notes", _DISCOGS, ragged=True, likely=WISH),
    Source("Discogs", "release id, catalog + artist + title", _DISCOGS, ragged=True),
    Source(
        "Parts list",
        "part + color, part + colour, part + quantity, part + qty, part num, part number + color, bl item no, "
        "item no + color, item id + color",
        {
            "code": "code, part, part num, part number, bl item no, item no, item id",
            "name": "name, part name, item name, description",
            "colour": "color name, colour name, color, colour, color id, bl color id",
            "quantity": f"{COMMON['quantity']}, num, min qty",
            "spare_mark": "",
        },
    ),
    Source("Rebrickable", "set number + quantity + includes spares, set num", {"code": "set number, set num"}),
    Source(
        "YGOPRODeck",
        "cardq",
        {"quantity": "cardq", "number": "card code", "finish": "card edition"},
    ),
    Source(
        "Cardmarket",
        "id article + english name, id product + english name",
        {"edition": "exp name, expansion", "edition_code": "exp, set code"},
        rewrites={"language": dialects.cardmarket_language},
    ),
    Source("Helvault", "extras + scryfall id", rewrites={"finish": dialects.finish_among_extras}),
    Source(
        "TCGCSV",
        "product id + sub type name",
        {"tcgplayer": "product id", "number": "ext number", "finish": "sub type name", "price": "market price"},
        blank_finish="",
    ),
    Source("CardCastle", "json id + card name", {"scryfall": "json id"}),
    Source("TopDecked", "setcode + acquired price", {"scryfall": "id"}),
    # Its condition and language are figures that only it understands.
    Source(
        "MTG Manager",
        "code + foil + purchase price + purchase date",
        {"code": "", "edition_code": "code", "condition": "", "language": ""},
    ),
    Source("TappedOut", "qty + printing + foil", {"edition_code": "printing", "finish": "foil"}),
    Source("MTGO", "card name + id + premium", {"edition": "", "edition_code": "set", "number": "collector"}),
    Source(
        "DotGG",
        "normal + foil + card id",
        {"code": "card id", "quantity": "normal", "foil_quantity": "foil", "finish": ""},
    ),
    Source("ManaBox", "manabox id, binder type", {"binder_type": "binder type"}),
    Source(
        "Dragon Shield",
        "price bought, folder name + card name",
        {"price": "trend, market, avg, mid, low, price bought"},
    ),
    Source(
        "TCGplayer app",
        "simple name + price each",
        {"tcgplayer": "product id", "code": "code", "price": "price each"},
    ),
    Source(
        "TCGplayer", "simple name, product id + printing", {"tcgplayer": "product id, tcgplayer id", "code": "code"}
    ),
    Source("Deckbox", "printing id, tradelist count + my price, tradelist count + card number"),
    Source(
        "Moxfield",
        "tradelist count + proxy, tradelist count + collector number",
        {"edition": "set name, edition name, set", "edition_code": "set code, edition code, edition"},
    ),
    Source("Cardsphere", "tradelist count + scryfall id"),
    Source(
        "Archidekt",
        "edition name + edition code, multiverse id + finish",
        rewrites={"language": dialects.archidekt_language},
    ),
)


@dataclass(frozen=True)
class Header:
    """A row of headings, with the site that wrote it and what each column may mean."""

    cells: Sequence[str]
    source: Source
    candidates: Mapping[str, Sequence[int]]  # for each meaning, the positions that could hold it, best first
    currency: str  # as in "Price (EUR)"
    chosen: bool = False  # a member gave the meanings, so they are not second-guessed

    @property
    def columns(self) -> dict[str, int]:
        return {meaning: positions[0] for meaning, positions in self.candidates.items()}

    @property
    def score(self) -> int:
        """How many meanings it has; 0 unless one of them identifies an item."""
        named = not self.candidates.keys().isdisjoint(("name", "code", "series", *ID_SCHEMES))
        placed = "number" in self.candidates and not self.candidates.keys().isdisjoint(("edition", "edition_code"))
        return len(self.candidates) if named or placed else 0

    @property
    def meanings(self) -> list[str]:
        """What each column means; "" if it is not read."""
        meaning_at = {position: meaning for meaning, position in self.columns.items()}
        return [meaning_at.get(position, "") for position in range(len(self.cells))]

    @property
    def repeated(self) -> str | None:
        """A heading that two columns share, where reading the wrong one would give another item, count or price."""
        for meaning, positions in self.candidates.items():
            headings = [fold(self.cells[position]) for position in positions[:2]]
            if meaning not in _INCIDENTAL and len(headings) > len(set(headings)):
                return self.cells[positions[0]]
        return None

    @property
    def unused(self) -> list[str]:
        used = set(self.columns.values())
        return [cell for position, cell in enumerate(self.cells) if cell and position not in used]


def read_header(cells: Sequence[str]) -> Header:
    """Return what `cells` would mean as a row of headings."""
    keys = [heading_key(cell) for cell in cells]
    source = next((source for source in SOURCES if _has_sign_of(source, set(keys))), SPREADSHEET)
    positions: dict[str, list[int]] = {}
    for position, key in enumerate(keys):
        positions.setdefault(key, []).append(position)
    aliases = {**_ALIASES[source.name], "creator": _creator_headings(source, set(keys))}
    candidates = {
        meaning: found
        for meaning, headings in aliases.items()
        if (found := [position for heading in headings for position in positions.get(heading, ())])
    }
    # A comic is known by its series and issue. Its title is only the story's.
    if "series" in candidates:
        candidates.pop("name", None)
    # A column of plain copies, beside one of foils.
    if "normal" in positions and "foil" in positions and "quantity" not in candidates:
        candidates["quantity"] = positions["normal"]
        candidates["foil_quantity"] = positions["foil"]
        candidates.pop("finish", None)
    # "Nombre" is a name in Spanish, but a count in French.
    if "nombre" in positions and "quantity" not in candidates and not positions.keys().isdisjoint(("nom", "titre")):
        candidates["quantity"] = positions["nombre"]
        candidates["name"] = [position for position in candidates["name"] if position not in positions["nombre"]]
    # An album is the item in a list of records, but not in a list of stickers.
    if "album" in positions and "creator" in candidates:
        candidates.setdefault("name", positions["album"])
    # A sticker checklist has numbers where other lists have codes.
    if "number" in candidates and candidates.keys().isdisjoint(("name", "code", "edition", "edition_code")):
        candidates["code"] = candidates.pop("number")
    # The plain name is the one that other sites use.
    if "simplename" in positions and "name" in candidates:
        candidates["name"], candidates["other_name"] = positions["simplename"], candidates["name"]
    return Header(cells, source, candidates, _price_currency(cells, candidates))


def choose_header(cells: Sequence[str], meanings: Sequence[str]) -> Header:
    """Return `cells` as a row of headings with the meanings that a member gave them."""
    candidates = {meaning: [position] for position, meaning in enumerate(meanings) if meaning}
    return Header(cells, read_header(cells).source, candidates, _price_currency(cells, candidates), chosen=True)


def is_artist(heading: str) -> bool:
    return heading_key(heading) in _keys(ARTIST)


def heading_key(cell: str) -> str:
    return _letters(_split_currency(cell)[0])


def _letters(heading: str) -> str:
    return "".join(filter(str.isalnum, heading))


def _price_currency(cells: Sequence[str], candidates: Mapping[str, Sequence[int]]) -> str:
    return _split_currency(cells[candidates["price"][0]])[1] if "price" in candidates else ""


def _split_currency(cell: str) -> tuple[str, str]:
    heading = fold(cell[:80]).partition(" (as of ")[0]
    found = _PRICED_IN.fullmatch(heading)
    if found and (currency := currency_named(found[2])):
        return found[1], currency
    return heading, ""


def _creator_headings(source: Source, keys: set[str]) -> Sequence[str]:
    if "artist" in source.aliases or not keys.isdisjoint(_keys(CARD_SIGNS)):
        return ["creator"]
    usual = _ALIASES[source.name]["creator"]
    return usual if keys.isdisjoint(_keys(RECORD_SIGNS)) else [*usual, *_keys(ARTIST)]


@lru_cache(maxsize=512)
def _keys(headings: str) -> Sequence[str]:
    return [key for heading in headings.split(",") if (key := _letters(fold(heading)))]


def _has_sign_of(source: Source, keys: set[str]) -> bool:
    return any(keys.issuperset(sign.split("+")) for sign in source.signs.replace(" ", "").split(","))


_PRICED_IN = re.compile(
    r"(.*(?:price|value|preis|wert|prix|valeur|precio|valor|preco|prezzo|prijs|cena|pris|цена))"
    r"(?: in| en)?[ _,(\[]*(.+?)[)\]]?"
)
_ALIASES = {
    source.name: {meaning: _keys(headings) for meaning, headings in {**COMMON, **source.aliases}.items()}
    for source in (SPREADSHEET, *SOURCES)
}
