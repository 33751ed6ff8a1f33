"""What importing one member's file would do."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from exchange.importing import ListFile, ListRow, Skipped
from exchange.models import ListKind
from exchange.services.entries.changes import EntryValues
from exchange.services.imports.choices import Options, Question, RowMatch
from exchange.services.imports.reading import AsDigested, digest_of

_OWN_FORMAT = "Swapsite"
# Stored previews hold a digest of these fields, in this order and under these names.
_DIGESTED_ENTRY = AsDigested("Held", "quantity condition note reserved pk language worst_grade languages up_to")
_DIGESTED_ROW = AsDigested(
    "ListRow",
    "line kind quantity name code external_ids editions number other_names price condition note public_note "
    "maybe_heading other_quantities creator edition_code finish language any_edition strict_finish up_to",
)


class Target(NamedTuple):
    """The place on the member's lists that a row is for."""

    list_code: str  # "wish", "spare" or ANY_EDITION
    item: int | str  # its id, or the code of an item that is to be suggested


class PlannedChange(NamedTuple):
    """A change to one entry. A quantity of 0 means that there is no entry."""

    target: Target
    before: EntryValues
    after: EntryValues


@dataclass(kw_only=True)
class ListPlan:
    """A member's file, what each row was taken to mean, and what that changes in the catalogue and on their lists."""

    file: ListFile
    options: Options
    replacing: bool
    warnings: list[str]  # the file's, and those of matching it
    skipped: list[Skipped]

    # The rows
    matches: list[RowMatch] = field(default_factory=list)
    questions: dict[str, Question] = field(default_factory=dict)
    listed: dict[Target, list[RowMatch]] = field(default_factory=lambda: defaultdict(list))
    in_doubt: set[Target] = field(default_factory=set)  # replacing leaves these, since the file may mean them
    widened: set[Target] = field(default_factory=set)  # exact wishes that the file lists as for any edition

    # The catalogue
    suggestions: dict[str, ListRow] = field(default_factory=dict)  # by code
    completions: dict[int, ListRow] = field(default_factory=dict)  # what the file knows of earlier suggestions
    prices: dict[int, int] = field(default_factory=dict)  # that it proposes for unpriced items

    # The lists
    changes: list[PlannedChange] = field(default_factory=list)
    kept_reserved: int = 0  # entries that stay higher than the file says
    kept_copies: int = 0  # that the member's choices keep off the spare list

    @cached_property
    def owned(self) -> list[ListRow]:
        """The rows to choose spares from, in a file that marks none."""
        return [row for row in self.file.rows if row.kind == ListKind.SPARE] if self.file.only_owned else []

    @cached_property
    def private_note(self) -> str:
        """The file's first note, if it has any that are imported only on request."""
        if self.file.source == _OWN_FORMAT:
            return ""
        return next((row.note for row in self.file.rows if row.note != row.public_note), "")

    @property
    def insisting(self) -> bool:
        """Whether the conditions and languages of the file's wishes become their standards."""
        return self.file.source == _OWN_FORMAT if self.options.insist is None else self.options.insist

    @property
    def left_out(self) -> int:
        """How many rows are unknown, or in doubt."""
        return sum(match.status in ("unknown", "ambiguous") for match in self.matches)

    @property
    def digest(self) -> str:
        """A digest of what the member is agreeing to. A reservation made meanwhile does not change it."""
        changes = [
            (tuple(target), _DIGESTED_ENTRY.of(old._replace(reserved=0)), _DIGESTED_ENTRY.of(new._replace(reserved=0)))
            for target, old, new in self.changes
        ]
        return digest_of(changes, {code: _DIGESTED_ROW.of(row) for code, row in self.suggestions.items()})
