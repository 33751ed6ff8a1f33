"""Other card games, from TCGCSV's daily copy of TCGplayer's prices: https://tcgcsv.com"""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from exchange.importing import PLAIN, parse_finish
from exchange.importing.cards import without_number, without_series
from exchange.prices.quotes import (
    File,
    Missing,
    Product,
    Quote,
    Release,
    Source,
    SourceError,
    checked,
    parse_json,
    price_of,
)

if TYPE_CHECKING:
    from exchange.prices.downloads import Downloads
    from exchange.prices.fetching import Fetcher

# By TCGplayer's number for them. The site does not ask for the full list before an admin has added a source.
GAMES = {
    3: "Pokémon",
    85: "Pokémon Japan",
    2: "Yu-Gi-Oh!",
    71: "Lorcana",
    68: "One Piece",
    63: "Digimon",
    62: "Flesh and Blood",
    79: "Star Wars: Unlimited",
}
_NOT_SERVED = (21, 69, 70)
_MAX_SETS = 5_000
_FEW_ABSENT = 5
_OVERSIZED_SET = re.compile(r"^(Jumbo|Oversized?) Cards")
_REPLICA_SET = re.compile(r"^(World Championship Decks|(Collector's|International|30th Anniversary) Edition)$")
_FAULTS = (ValueError, LookupError, TypeError, AttributeError, csv.Error)


class _Set(NamedTuple):
    name: str
    code: str


class Tcgcsv(Source):
    address = "https://tcgcsv.com"
    scheme = "tcgplayer"
    currencies = ("USD",)
    picture_origin = "https://tcgplayer-cdn.tcgplayer.com"

    def __init__(self, category: int) -> None:
        if category in _NOT_SERVED:
            raise SourceError(f"TCGCSV has no prices for game {category}.")
        self._category = category
        self._game = GAMES.get(category, "")
        self.key = f"tcgcsv:{category}"
        self.name = f"TCGCSV ({self._game or f'game {category}'})"

    def latest(self, fetcher: "Fetcher") -> Release:
        return Release(fetcher.get("/last-updated.txt").decode(errors="replace").strip())

    def download(self, downloads: "Downloads", currency: str) -> Iterator[Quote]:
        listing = parse_json(downloads.read(f"/tcgplayer/{self._category}/groups"), "The list of sets")
        sets = _sets(listing.get("results") if isinstance(listing, dict) else None)
        absent = 0
        for done, group in enumerate(sets):
            downloads.progress(done / len(sets))
            try:
                content = downloads.read(f"/tcgplayer/{self._category}/{group}/ProductsAndPrices.csv")
            except Missing as missing:
                absent += 1
                if absent > max(_FEW_ABSENT, len(sets) // 4):  # more likely, the source is turning the site away
                    raise SourceError(f"The files of {absent} sets are absent. {missing}") from None
            else:
                yield from self._quotes(f"The file for {sets[group].name}", content, sets)

    def read(self, files: Iterable[File], currency: str) -> Iterator[Quote]:
        contents = [(file.name, file.content.read()) for file in files]
        listings = [(name, content) for name, content in contents if b"abbreviation" in content.partition(b"\n")[0]]
        if not listings:
            raise SourceError("Upload the game's Groups.csv too. Only that has the names of the sets.")
        sets = _sets([row for name, content in listings for row in _rows(name, content)])
        for name, content in contents:
            if (name, content) not in listings:
                yield from self._quotes(name, content, sets)

    def _quotes(self, title: str, content: bytes, sets: Mapping[int, _Set]) -> list[Quote]:
        try:
            quotes = [self._quote(row, sets) for row in _rows(title, content)]
        except _FAULTS as error:
            reason = f"it has no column {error}" if isinstance(error, KeyError) else str(error)
            raise SourceError(f"{title} is not as TCGCSV writes it: {reason}.") from None
        return sorted(quotes, key=lambda quote: (quote.ids, quote.finish != PLAIN, len(quote.finish)))

    def _quote(self, row: Mapping[str, str], sets: Mapping[int, _Set]) -> Quote:
        group = sets.get(int(row["groupId"]))
        if group is None or int(row["categoryId"]) != self._category:
            raise ValueError("it is for another game, or for a set that Groups.csv lacks")
        number = row.get("extNumber", "").strip()
        unreleased = row.keys().isdisjoint(("lowPrice", "marketPrice", "subTypeName"))  # the whole set has no prices
        quote = Quote(
            ids=(f"tcgplayer:{int(row['productId'])}",),
            finish="" if unreleased else parse_finish(row["subTypeName"]),
            name=without_number(row["name"], number),
            edition=group.name,
            edition_code=group.code,
            number=number,
            category=self._game,
            price=None if unreleased else price_of(row["marketPrice"]),
            picture=self.own_picture(row.get("imageUrl", "")),
            product=_product(row, group),
        )
        return checked(quote)


def _product(row: Mapping[str, str], group: _Set) -> Product:
    rarity = row.get("extRarity", "").strip()
    if rarity == "Code Card" or row["name"].startswith("Code Card"):
        return Product.CODE_CARD
    if not (rarity or row.get("extNumber", "").strip()):  # some cards lack one of the two
        return Product.SEALED
    if _OVERSIZED_SET.search(group.name):
        return Product.OVERSIZED
    return Product.REPLICA if _REPLICA_SET.search(group.name) else Product.ORDINARY


def _sets(groups: Any) -> dict[int, _Set]:
    """Return the sets by id, named as other sites name them, unless two sets would then share a name."""
    try:
        sets = {int(group["groupId"]): _Set(group["name"].strip(), group["abbreviation"] or "") for group in groups}
    except _FAULTS:
        raise SourceError("The list of sets is not as TCGCSV writes it.") from None
    if len(sets) > _MAX_SETS:
        raise SourceError("The list of sets is far longer than any game's.")
    uses = Counter(without_series(each.name) for each in sets.values())
    return {
        group: each._replace(name=without_series(each.name)) if uses[without_series(each.name)] == 1 else each
        for group, each in sets.items()
    }


def _rows(title: str, content: bytes) -> list[dict[str, str]]:
    if not content.removeprefix(codecs.BOM_UTF8).strip():
        return []  # the file of a set with no products is a lone line break
    try:
        headings, *rows = filter(None, csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""), strict=True))
        if len(headings) < 2:
            raise ValueError
        return [dict(zip(headings, row, strict=True)) for row in rows]
    except (ValueError, csv.Error):
        raise SourceError(f"{title} is cut off, or is not a CSV file.") from None
