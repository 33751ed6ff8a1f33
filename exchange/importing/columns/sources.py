"""The sites that export lists: how each is recognised, and what is particular to its files."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from exchange.importing.cells import SPARE, WISH
from exchange.importing.columns import dialects
from exchange.importing.rows import PLAIN
from exchange.importing.text import unpadded


@dataclass(frozen=True)
class Source:
    """A site's export. It is known by all the headings of one of its `signs`, which are written "a + b, c + d"."""

    name: str
    signs: str = ""
    aliases: Mapping[str, str] = field(default_factory=dict)  # these go before the common ones, and replace them
    ragged: bool = False  # it writes more cells than it has headings
    likely: str = SPARE  # the list that its files usually hold
    rewrites: Mapping[str, Callable[[str], str]] = field(default_factory=dict)  # for cells spelt in its own way
    blank_finish: str = PLAIN  # what an empty cell in its finish column says
    refine: Callable[[dict[str, str]], None] | None = None  # changes a row's fields, where one cell holds several
    names_finishes: bool = False  # as in "Ember Newt [Reverse Holo]"
    is_european: bool = False  # its conditions run EX, GD, LP, PL
    is_fixed: bool = True  # if not, its owner chooses the columns, so they are shown like any other table's


_DISCOGS = {"discogs": "release id", "artist": "artist", "edition": "format", "number": "catalog no, catalog"}
_TCGPLAYER = {"name": "simple name, name", "other_name": "name", "tcgplayer": "product id, tcgplayer id", "code": ""}
OWN_FORMAT = "Swapsite"  # the name of the site's own export
SPREADSHEET = Source("Spreadsheet", is_fixed=False)
SOURCES = (
    Source(OWN_FORMAT, "list + code + quantity", blank_finish=""),
    Source(
        "BoardGameGeek",
        "objectname + objectid, objectid + own + fortrade",
        {"bgg": "objectid", "language": "version languages", "note": "wishlist comment"},
    ),
    Source(
        "Goodreads",
        "title + author + exclusive shelf, book id + title + bookshelves, book id + title + my rating",
        {"goodreads": "book id", "shelf": "exclusive shelf"},
    ),
    Source("StoryGraph", "read status + isbn uid", {"isbn": "isbn uid", "shelf": "read status", "tags": ""}),
    Source(
        "LibraryThing",
        "primary author + collections, primary author + sort character",
        {"shelf": "collections", "tags": ""},
        rewrites={"creator": dialects.forename_first},
    ),
    Source("Libib", "item type + creators + ean isbn13", {"isbn": "upc isbn10", "status": "collection", "shelf": ""}),
    Source(
        "CLZ Comics",
        "series + issue, series + issue nr, series + issue no, series + issue number",
        {"series": "series", "issue": "issue, issue nr, issue no, issue number", "variant": "", "creator": ""},
        is_fixed=False,
    ),
    Source("CLZ", "title + collection status", {"edition": "edition, set, format"}, is_fixed=False),
    Source(
        "PriceCharting",
        "product name + console name + price in pennies, product name + console name + loose price",
        {"code": "", "price": "price in pennies", "grade": "include string", "status": "folder"},
        rewrites={"price": dialects.from_pennies},
        refine=dialects.pricecharting,
        names_finishes=True,
    ),
    Source("Collectr", "portfolio name + product name", {"status": "portfolio name"}),
    Source(
        "TCG Collector",
        "tcg region + card name + expansion, card number sorting order + card name + expansion",
        {"finish": "card variant"},
        rewrites={"finish": lambda variant: "" if variant == "Promo" else variant},  # which says nothing of the finish
        blank_finish="",
    ),
    Source(
        "Dreamborn",
        "set number + card number + variant, normal + foil + set + card number",
        {"edition_code": "set number, set", "finish": "variant"},
        rewrites={"edition_code": unpadded},
    ),
    Source(
        "FaBrary",
        "identifier + pitch + foiling",
        {"edition": "set", "print_run": "edition", "number": "set number", "pitch": "pitch", "variant": "treatment"},
        refine=dialects.fabrary,
    ),
    Source(
        "Urza's Gatherer",
        "count + foil count + special foil count",
        {"total_quantity": "count", "etched_quantity": "special foil count", "tcgplayer": "tcg id"},
        is_european=True,
    ),
    Source("Discogs", "artist + title + release id + notes", _DISCOGS, ragged=True, likely=WISH),
    Source("Discogs", "artist + title + release id, catalog no + artist + title + format", _DISCOGS, ragged=True),
    Source(
        "Parts list",
        "part + color, part + colour, part num + color id, part number + color, bl item no + qty, item no + color, "
        "item id + color",
        {
            "code": "code, part, part num, part number, bl item no, item no, item id",
            "name": "name, part name, item name, description",
            "colour": "color name, colour name, color, colour, color id, bl color id",
            "quantity": "quantity, qty, count, num, min qty",
        },
        is_fixed=False,
    ),
    Source("Rebrickable", "set number + quantity + includes spares", {"code": "set number"}),
    Source("Rebrickable", "set num + name + num parts", {"code": "set num"}),
    Source("YGOPRODeck", "cardname + cardq + cardset", {"number": "card code", "finish": "card edition"}),
    Source(
        "Cardmarket",
        "id article + english name, id product + english name",
        {"edition": "exp name, expansion", "edition_code": "exp, set code"},
        rewrites={"language": dialects.cardmarket_language},
        is_european=True,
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
        {"edition_code": "code", "condition": "", "language": ""},
    ),
    Source("TappedOut", "qty + printing + foil", {"edition_code": "printing"}, is_fixed=False),
    Source("MTGO", "card name + id no + premium", {"edition_code": "set"}),
    Source("DotGG", "normal + foil + card id", {"code": "card id"}),
    Source("ManaBox", "manabox id + scryfall id, binder name + binder type + name", is_european=True),
    Source(
        "Liga",
        "edicao sigla + card en + qualidade",
        {"name": "card en", "other_name": "card pt", "edition": "edicao en", "edition_code": "edicao sigla"},
        rewrites={"finish": dialects.finish_among_extras},
    ),
    Source(
        "Dragon Shield",
        "folder name + card name + trade quantity, card name + printing + price bought",
        {"price": "trend, market, avg, mid, low, price bought"},
        is_european=True,
    ),
    Source("TCGplayer app", "name + simple name + price each", _TCGPLAYER | {"price": "price each"}),
    Source("TCGplayer", "name + simple name + quantity, product id + printing + sku", _TCGPLAYER),
    # Its "TCGplayer Id" is a SKU, which may be the number of quite another product.
    Source(
        "TCGplayer seller",
        "tcgplayer id + product line + product name + condition",
        {"tcgplayer": "", "added_quantity": "add to quantity"},
    ),
    Source("Deckbox", "count + tradelist count + my price, count + tradelist count + card number"),
    Source("Moxfield", "tradelist count + proxy, tradelist count + collector number", {"edition_code": "edition"}),
    Source("Cardsphere", "tradelist count + scryfall id"),
    Source(
        "Archidekt",
        "name + edition name + edition code, multiverse id + finish + scryfall id",
        rewrites={"language": lambda code: "zhs" if code == "CS" else code},  # Elsewhere that is Czech.
    ),
)
