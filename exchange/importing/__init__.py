"""Bytes in, rows out: the readers for members' lists, catalogues and whole markets. No Django, no database."""

from exchange.importing.columns.headings import COLUMN_MEANINGS
from exchange.importing.columns.layouts import AS_FOUND, Reading
from exchange.importing.details import parse_finish, plain_condition, plain_language
from exchange.importing.files.decoding import ENCODINGS
from exchange.importing.money import currency_conflicts, parse_money
from exchange.importing.readers.catalogue import read_catalogue
from exchange.importing.readers.draws import DrawRow, read_draw
from exchange.importing.readers.lists import read_list
from exchange.importing.readers.market import read_market
from exchange.importing.rows import (
    ANY_EDITION,
    PLAIN,
    CatalogueFile,
    CatalogueRow,
    EntryDetails,
    ItemIdentity,
    Layout,
    ListFile,
    ListRow,
    MarketFile,
    MarketRow,
    ReadError,
    SeveralSheets,
    Skipped,
    UnknownColumns,
    UnmarkedList,
)
from exchange.importing.tables.items import derive_code
from exchange.importing.text import fold, guard_cell

__all__ = [
    "ANY_EDITION",
    "AS_FOUND",
    "COLUMN_MEANINGS",
    "ENCODINGS",
    "PLAIN",
    "CatalogueFile",
    "CatalogueRow",
    "DrawRow",
    "EntryDetails",
    "ItemIdentity",
    "Layout",
    "ListFile",
    "ListRow",
    "MarketFile",
    "MarketRow",
    "ReadError",
    "Reading",
    "SeveralSheets",
    "Skipped",
    "UnknownColumns",
    "UnmarkedList",
    "currency_conflicts",
    "derive_code",
    "fold",
    "guard_cell",
    "parse_finish",
    "parse_money",
    "plain_condition",
    "plain_language",
    "read_catalogue",
    "read_draw",
    "read_list",
    "read_market",
]
