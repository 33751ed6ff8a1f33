"""What the readers return and raise. Lines count from 1, as an editor or a spreadsheet shows them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

PLAIN = "normal"  # the finish of an item that is said to have no special one
ANY_EDITION = "any"  # the kind of a MarketRow that is a wish for any edition


class ReadError(ValueError):
    """The file, or one value in it, cannot be read. The message gives the cause and the fix, for a member to read."""

    def __init__(self, reason: str, line: int | None = None) -> None:
        super().__init__(reason, line)
        self.reason = reason
        self.line = line

    def __str__(self) -> str:
        return self.reason if self.line is None else f"Line {self.line}: {self.reason}"


@dataclass(frozen=True, slots=True)
class Layout:
    """The top of a table and how its columns were understood, for a member to confirm or correct."""

    rows: Sequence[Sequence[str]]  # each with a cell for every column; the headings come first, if there are any
    meanings: Sequence[str]  # for each column, one of COLUMN_MEANINGS, or "" if it is not read
    has_headings: bool
    questions: Sequence[tuple[int, str]] = ()  # each column that is in doubt, by its position, and why
    is_guess: bool = False  # the meanings are neither a known site's nor given as `columns`


class UnknownColumns(ReadError):
    """The file is a table, but which column is which has to be given as `columns`."""

    def __init__(self, reason: str, layout: Layout) -> None:
        super().__init__(reason)
        self.layout = layout


class SeveralSheets(ReadError):
    """The workbook has several sheets, so one of `sheets` has to be given as `sheet`."""

    def __init__(self, reason: str, sheets: Sequence[str]) -> None:
        super().__init__(reason)
        self.sheets = sheets


class UnmarkedList(ReadError):
    """The file does not say which list it holds, so that has to be given as `kind`."""

    def __init__(self, reason: str, likely: str) -> None:
        super().__init__(reason)
        self.likely = likely  # "wish" or "spare": what a file of this sort usually holds


@dataclass(frozen=True, slots=True)
class Skipped:
    """A line that gave no row: either it was `unreadable`, or it was left out on purpose, like a proxy or a title."""

    line: int
    text: str
    reason: str
    unreadable: bool = False


class EntryDetails(NamedTuple):
    """What a market file's optional columns say of an entry, as (field of the entry, value) for each column."""

    spare: tuple[tuple[str, str], ...] = ()  # "condition" and "language"
    wish: tuple[tuple[str, int | None], ...] = ()  # "worst_grade", "languages" and "up_to"


class MarketRow(NamedTuple):
    """One entry in a file of every member's lists. A quantity of 0 removes the entry."""

    line: int
    member: str
    kind: str  # "wish", "spare" or ANY_EDITION
    code: str
    quantity: int
    details: EntryDetails


@dataclass(frozen=True, slots=True)
class MarketFile:
    """A file of every member's lists. It may have millions of rows, so they are read as they are taken, once."""

    rows: Iterator[MarketRow]
    warnings: Sequence[str]  # complete once the rows have been read
    unread: Sequence[str]  # the headings of the columns that are not read


@dataclass(frozen=True, slots=True, kw_only=True)
class ItemIdentity:
    """What tells an item from all others, as far as a file or a form states it."""

    name: str = ""
    code: str = ""
    external_ids: tuple[str, ...] = ()  # such as "bgg:13", most specific first
    creator: str = ""  # the author, band or designer
    editions: tuple[str, ...] = ()  # every spelling given: the set's name, then its code
    edition_code: str = ""  # the one of `editions` that is known to be a set's code
    number: str = ""  # the collector number within the edition
    finish: str = ""  # "normal" if it is said to be plain, "foil", "etched" and so on; "" if nothing is said


@dataclass(frozen=True, slots=True, kw_only=True)
class ListRow(ItemIdentity):
    """Copies of one item on a member's list."""

    line: int
    kind: str = ""  # "wish" or "spare", once the reader has chosen a list
    quantity: int = 1
    binder: str = ""  # or the folder, box or deck that the copies are kept in

    # The copies
    condition: str = ""
    untranslated: str = ""  # the condition on its source's own scale, if that has other words for it
    language: str = ""  # in plain words
    price: int | None = None  # hundredths, never 0
    note: str = ""
    public_note: str = ""  # the part of `note` that only describes the copy, such as its version or colour

    # A wish
    any_edition: bool | None = None  # None unless the file says whether any edition will do
    up_to: int | None = None  # the most that a copy may be worth: 0 for no limit, None if the file does not say

    # What only the catalogue can settle
    other_names: tuple[str, ...] = ()  # more spellings to try; see `quantity_for`
    other_quantities: tuple[tuple[str, int], ...] = ()  # those of `other_names` that imply another quantity
    rarity: str = ""  # in some games, all that tells apart two cards with one number
    maybe_heading: bool = False  # a bare line among counted ones: a heading, unless it matches an item
    # The file gives finishes as part of names. So `finish` needs an item that states it, and "" means the usual one.
    strict_finish: bool = False

    def quantity_for(self, name: str) -> int:
        """Return the number of copies meant if the item is the one called `name`, one of this row's spellings.

        The line "7 Wonders" is one copy of 7 Wonders or seven of Wonders, and only the catalogue can tell which.
        """
        return dict(self.other_quantities).get(name, self.quantity)


@dataclass(frozen=True, slots=True)
class ListFile:
    """One member's file. Rows are in the file's order and are not merged."""

    source: str  # the site that exported it, or "Spreadsheet", "Text" or "Sticker list"
    rows: Sequence[ListRow]
    skipped: Sequence[Skipped] = ()
    warnings: Sequence[str] = ()
    encoding: str | None = None  # that it was read in; None for a workbook, and for text with a byte-order mark
    currency: str = ""  # the ISO code or the symbol that the file states
    kinds: tuple[str, ...] = ()  # the lists that `rows` are for, "wish" before "spare"
    layout: Layout | None = None  # None unless the file is a table
    unread: Sequence[str] = ()  # the headings of the columns that were not read
    only_owned: bool = False  # the table marks nothing for trade, so its spares may be all that the member owns
    states_standards: bool = False  # its conditions and languages are the least that its wishes accept
    sections: Mapping[str, int] = field(default_factory=dict)  # headings that may start another list, with their lines


@dataclass(frozen=True, slots=True)
class CatalogueRow:
    """One item. The name and each detail are None where the file has no such column."""

    line: int
    code: str
    name: str | None
    value: int | None  # hundredths; None is unpriced, but only if the file `has_values`
    edition: str | None = None
    category: str | None = None
    external_ids: tuple[str, ...] = ()
    creator: str | None = None
    edition_code: str | None = None
    number: str | None = None
    finish: str | None = None


@dataclass(frozen=True, slots=True)
class CatalogueFile:
    """A catalogue or a price update, with one row for each code."""

    source: str
    rows: Sequence[CatalogueRow]
    skipped: Sequence[Skipped] = ()
    warnings: Sequence[str] = ()
    encoding: str | None = None  # as in a ListFile
    currency: str = ""
    has_values: bool = True
    layout: Layout | None = None
    has_codes: bool = True  # if not, they were derived, and the catalogue may know an item by another
