"""Price sources: downloads in, quotes out. No Django, no database.

To add a source, write a module with a subclass of `Source`, and give it a key in `source_for`.
"""

from exchange.prices.quotes import Source, SourceError
from exchange.prices.scryfall import Scryfall
from exchange.prices.tcgcsv import Tcgcsv


def source_for(key: str) -> Source:
    match key.strip().lower().split(":"):
        case ["scryfall"]:
            return Scryfall()
        case ["tcgcsv", category] if category.isascii() and category.isdigit() and len(category) < 6:
            return Tcgcsv(int(category))
    raise SourceError(f'"{key}" is no price source. Give scryfall, or tcgcsv with a game\'s number, such as tcgcsv:3.')
