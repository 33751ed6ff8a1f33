"""What importing one member's file would do."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from exchange.importing import ListFile, ListRow, Skipped
from exchange.importing.columns.sources import OWN_FORMAT
from exchange.models import ImportMemory, ListKind
from exchange.services.imports.choices import Options, Question, RowMatch, Sparing, question_key
from exchange.services.imports.reading import AsDigested, digest_of
from exchange.services.slots.values import EntryValues

_MOST_BINDERS = 100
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
    memory: ImportMemory  # of the member's last import of such a file
    warnings: list[str]  # the file's, and those of matching it
    skipped: list[Skipped]

    # The rows
    matches: list[RowMatch] = field(default_factory=list)
    questions: dict[str, Question] = field(default_factory=dict)
    listed: dict[Target, list[RowMatch]] = field(default_factory=lambda: defaultdict(list))
    in_doubt: set[Target] = field(default_factory=set)  # replacing leaves these, since the file may mean them
    put_away: set[Target] = field(default_factory=set)  # spares that have copies in binders that are not for trade
    widened: dict[Target, Target] = field(default_factory=dict)  # exact wishes, and those for any edition they become

    # The catalogue
    suggestions: dict[str, ListRow] = field(default_factory=dict)  # by code
    completions: dict[int, ListRow] = field(default_factory=dict)  # what the file knows of earlier suggestions
    prices: dict[int, int] = field(default_factory=dict)  # that it proposes for unpriced items

    # The lists
    changes: list[PlannedChange] = field(default_factory=list)
    kept_reserved: int = 0  # entries that stay higher than the file says
    kept_copies: int = 0  # that the member's choices keep off the spare list
    own_copies: int = 0  # of those wished for, that are among the member's spares
    traded: dict[Target, int] = field(default_factory=dict)  # copies that it would list again, though trades took them
    imported_at: str = ""  # when these very rows were imported before, if they are now to be added

    @cached_property
    def owned(self) -> list[ListRow]:
        """The rows to choose spares from, in a file that marks none."""
        return [row for row in self.file.rows if row.kind == ListKind.SPARE] if self.file.only_owned else []

    @cached_property
    def binders(self) -> Counter[str]:
        """The copies in each binder that has spares. Too many to choose from count as none."""
        copies: Counter[str] = Counter()
        for row in self.file.rows:
            if row.kind == ListKind.SPARE:
                copies[row.binder] += row.quantity
        return copies if any(copies) and len(copies) <= _MOST_BINDERS else Counter()

    def is_for_trade(self, binder: str) -> bool:
        """Say whether a binder's copies can be spares. One that the member has not seen waits for their choice."""
        chosen = self.options.binders
        return chosen is None or chosen.get(binder, False) or not self.binders

    @cached_property
    def unticked(self) -> set[int]:
        """The lines of owned things that are not to be spares. One that is new since the last import is not."""
        if self.options.unticked is not None or self.options.sparing != Sparing.TICKED:
            return set(self.options.unticked or ()) if self.owned else set()
        ticked = set(self.memory.ticked)
        return {row.line for row in self.owned if question_key(row) not in ticked}

    @cached_property
    def rows_digest(self) -> str:
        """A digest of the file's copies, which is the same however it was saved or sorted."""
        rows = (f"{question_key(row)} {row.quantity} {row.untranslated or row.condition}" for row in self.file.rows)
        return digest_of(*sorted(rows))

    @cached_property
    def private_note(self) -> str:
        """The file's first note, if it has any that are imported only on request."""
        if self.file.source == OWN_FORMAT:
            return ""
        return next((row.note for row in self.file.rows if row.note != row.public_note), "")

    @property
    def insisting(self) -> bool:
        """Whether the conditions and languages of the file's wishes become their standards."""
        return self.file.states_standards if self.options.insist is None else self.options.insist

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
