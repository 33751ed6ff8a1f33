"""What the readers return and raise. Lines count from 1, as an editor or a spreadsheet shows them."""

from collections.abc import Sequence
from dataclasses import dataclass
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
    questions: Sequence[tuple[int, str]] = ()  # each column that may matter, by its position, and why it is in doubt


class UnknownColumns(ReadError):
    """The file is a table, but which column is which has to be given as `columns`."""

    def __init__(self, reason: str, layout: Layout) -> None:
        super().__init__(reason)
        self.layout = layout


@dataclass(frozen=True, slots=True)
class EncodingOption:
    """One way to read a file's letters."""

    name: str  # to pass as `encoding`
    label: str
    sample: str  # a few lines with more than ASCII in them, read this way


class DoubtfulEncoding(ReadError):
    """The file's letters can be read in several ways, so one of `options` has to be given as `encoding`."""

    def __init__(self, reason: str, line: int | None = None, options: Sequence[EncodingOption] = ()) -> None:
        super().__init__(reason, line)
        self.options = options  # the likeliest first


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


class MarketRow(NamedTuple):
    """One entry of the operator's file. A quantity of 0 removes the entry."""

    line: int
    member: str
    kind: str  # "wish", "spare" or ANY_EDITION
    code: str
    quantity: int


class Particulars(NamedTuple):
    """What the optional columns of the operator's file say of an entry, by the entry's names for them."""

    spare: tuple[tuple[str, str], ...] = ()  # "condition" and "language"
    wish: tuple[tuple[str, int | None], ...] = ()  # "worst_grade", "languages" and "up_to"


@dataclass(frozen=True, slots=True)
class ListRow:
    """Copies of one item on a member's list, with all that the file says to identify the item."""

    line: int
    kind: str
    quantity: int
    name: str = ""
    code: str = ""
    external_ids: tuple[str, ...] = ()  # such as "bgg:13", most specific first
    editions: tuple[str, ...] = ()  # every spelling given: the set's name, then its code
    number: str = ""  # the collector number within the edition
    other_names: tuple[str, ...] = ()  # more spellings to try; see `quantity_for`
    price: int | None = None  # hundredths, never 0
    condition: str = ""
    note: str = ""
    public_note: str = ""  # the part of `note` that only describes the copy, such as its version or colour
    maybe_heading: bool = False  # a bare line among counted ones: a heading, unless it matches an item
    other_quantities: tuple[tuple[str, int], ...] = ()  # those of `other_names` that imply another quantity
    creator: str = ""  # the author, band or designer
    edition_code: str = ""  # the one of `editions` that is known to be a set's code
    finish: str = ""  # "normal" if the row says that it is plain, "foil", "etched" and so on; "" if it does not say
    language: str = ""  # of the copies, in plain words
    any_edition: bool | None = None  # None unless the file says whether this wish is for any edition
    # The file gives finishes as part of names. So `finish` needs an item that states it, and "" means the usual one.
    strict_finish: bool = False
    up_to: int | None = None  # the most that a wished copy may be worth: 0 for no limit, None if the file does not say

    def quantity_for(self, name: str) -> int:
        """Return the number of copies meant if the item is the one called `name`, one of this row's spellings.

        The line "7 Wonders" is one copy of 7 Wonders or seven of Wonders, and only the catalogue can tell which.
        """
        return dict(self.other_quantities).get(name, self.quantity)


@dataclass(frozen=True, slots=True)
class ListFile:
    """One member's file. Rows are in the file's order and are not merged."""

    source: str
    rows: Sequence[ListRow]
    skipped: Sequence[Skipped] = ()
    warnings: Sequence[str] = ()
    currency: str = ""  # the ISO code or the symbol that the file states
    kinds: tuple[str, ...] = ()  # the lists that `rows` are for, "wish" before "spare"
    layout: Layout | None = None  # None unless the file is a table
    unread: Sequence[str] = ()  # the headings of the columns that were not read
    only_owned: bool = False  # nothing is marked for trade, so the spares are simply what the member owns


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
    currency: str = ""
    has_values: bool = True
    has_codes: bool = True  # if not, they were derived, and the catalogue may know an item by another
