"""What a member decides about their file, and the questions that it raises."""

from collections.abc import Mapping, Sequence
from enum import IntEnum, StrEnum
from typing import Literal, NamedTuple

from exchange.importing import ListRow, Reading, derive_code, fold
from exchange.models.catalogue import details_of
from exchange.services.imports.index import Known
from exchange.services.imports.reading import digest_of
from exchange.services.imports.resolving import Doubt

Status = Literal["matched", "ambiguous", "unknown", "suggested"]


class Sparing(StrEnum):
    """What a member can spare of a collection, whose file does not say."""

    EXTRAS = "extras"  # all but the copies that they keep
    TICKED = "ticked"
    ALL = "all"


class Options(NamedTuple):
    """A member's choices on a preview. An upload stores them under these names."""

    # How the file is read
    encoding: str | None = None  # None has it detected
    sheet: str | None = None
    columns: Sequence[str] | None = None  # the meaning of each
    has_headings: bool = True
    sections: Mapping[str, str] | None = None  # the list that each doubtful heading of a text starts, or "" for none
    kind_of_file: Sequence[str] | None = None  # a `KindOfFile`, once the last import's choices have been recalled

    # Spares
    sparing: str = ""  # a `Sparing`, once the member has been asked
    binders: Mapping[str, bool] | None = None  # whether each is for trade. Once any is named, others are not.
    unticked: Sequence[int] | None = None  # the lines that are not to be spares. None goes by the last import.
    keep: int = 0  # copies of each item that do not become spares
    keep_titles: bool = False  # count a title's editions together for that
    keep_above: int | None = None  # nor does anything worth more than this

    # Wishes
    any_edition: bool = False  # for those that name one
    insist: bool | None = None  # on their conditions and languages. By default, only if the file means them so
    less_spares: bool = False  # wish only for the copies that are not among the member's own spares

    # This import alone
    adding: bool = False  # the copies to those that are listed
    again: bool = False  # even if this very file has been imported before
    only_unknown: bool = False  # add only what an earlier import of the file left out as unknown
    relist: bool = False  # copies that have been traded since
    notes: bool = False  # import those of another site's file, which may be private
    hobby: str = ""  # of the suggestions whose ids do not say, in a club with several

    @property
    def reading(self) -> Reading:
        return Reading(self.encoding, self.sheet, self.columns, self.has_headings)


DEFAULTS = Options()


class RowMatch(NamedTuple):
    """What became of one row: the item that it was matched to, or why it has none."""

    row: ListRow
    quantity: int
    status: Status
    item: Known | None = None
    any_edition: bool = False
    namesake: Known | None = None  # another edition, which the catalogue has

    @property
    def label(self) -> str:
        """All that the row says of its item."""
        row = self.row
        name = row.name or derive_code(row)
        details = details_of(name, row.creator, next(iter(row.editions), ""), row.number, row.finish)
        return f"{name} ({details})" if details else name


class Answer(IntEnum):
    """The answers that are not an item's id."""

    NONE = 0
    FIRST = -1
    ANY_EDITION = -2


class Question(NamedTuple):
    """A row that may mean any of several items, with the member's answer if there is one."""

    match: RowMatch
    options: Sequence[Known]
    answer: int | None  # its own: an item's id, an Answer, or None
    doubt: Doubt = Doubt.NAME
    rule: int | None = None  # the Answer for all of its kind

    @property
    def decision(self) -> int | None:
        """The question's own answer, or else the one for all of its kind. None while it is open."""
        decision = self.rule if self.answer is None else self.answer
        return None if decision == Answer.ANY_EDITION and self.match.row.kind != "wish" else decision

    @property
    def item(self) -> Known | None:
        if self.decision in (Answer.FIRST, Answer.ANY_EDITION):
            return self.options[0]
        return next((option for option in self.options if option.pk == self.decision), None)


def question_key(row: ListRow) -> str:
    """Return the key that an answer is stored under. Rows that say the same of their item share one."""
    return digest_of(
        row.kind, row.code, fold(row.name), row.editions, row.number, row.external_ids, row.finish, row.creator
    )


def rule_key(doubt: str) -> str:
    return f"all-{doubt}"


def ask(match: RowMatch, options: Sequence[Known], doubt: Doubt, answers: Mapping[str, int]) -> Question:
    """Return the question about a row, with whatever answer still applies to it."""
    answer = answers.get(question_key(match.row))
    if answer not in (*Answer, *(option.pk for option in options)):
        answer = None
    return Question(match, options, answer, doubt, answers.get(rule_key(doubt)))
