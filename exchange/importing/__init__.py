"""Bytes in, rows out: the readers for members' lists, catalogues and whole markets. No Django, no database."""

from exchange.importing.catalogue import read_catalogue
from exchange.importing.items import derive_code
from exchange.importing.lists import read_list
from exchange.importing.market import read_market
from exchange.importing.money import currency_conflicts, parse_money
from exchange.importing.rows import CatalogueFile, CatalogueRow, ListFile, ListRow, MarketRow, ReadError, Skipped
from exchange.importing.text import fold, guard_cell

__all__ = [
    "CatalogueFile",
    "CatalogueRow",
    "ListFile",
    "ListRow",
    "MarketRow",
    "ReadError",
    "Skipped",
    "currency_conflicts",
    "derive_code",
    "fold",
    "guard_cell",
    "parse_money",
    "read_catalogue",
    "read_list",
    "read_market",
]
