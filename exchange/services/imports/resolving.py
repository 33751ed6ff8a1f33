"""Finds the catalogue item that a row means. Conflicting evidence never matches, and doubt becomes a question."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple

from django.db.models import QuerySet
from rapidfuzz import fuzz

from exchange.importing import PLAIN, ListRow, derive_code, fold
from exchange.importing.ids import possible_ids
from exchange.importing.tags import are_numbered_apart, names_a_variant, slabs_in, split_finish, tags_of, without_tags
from exchange.models import Item
from exchange.models.catalogue import LOOKALIKES
from exchange.services.imports.evidence import (
    GAME_SCHEME,
    Evidence,
    Verdict,
    Weighing,
    evidence_of,
    is_plain,
    scheme_of,
    weigh,
)
from exchange.services.imports.index import Index, Known
from exchange.services.imports.names import MIN_LIKENESS

_SHORTEST_BARE_ID = 4  # digits; fewer are more likely a sticker's


class Doubt(StrEnum):
    """The kinds of question."""

    EDITION = "edition"  # the row fits several editions of one title
    TITLE = "title"  # it fits several titles
    DETAILS = "details"  # it describes the item differently
    NAME = "name"  # it has a similar name


class Finding(NamedTuple):
    """The item if it is certain, else the items that it may be, the likeliest or the cheapest first."""

    quantity: int
    item: Known | None = None
    options: Sequence[Known] = ()
    doubt: Doubt = Doubt.NAME
    namesake: Known | None = None  # with neither: another edition of the same title
    row: ListRow | None = None  # the row as reinterpreted, if it was


class _Candidate(NamedTuple):
    item: Known
    weighing: Weighing


class Resolver:
    def __init__(self, items: QuerySet[Item] | None = None) -> None:
        self.index = Index(items)

    def with_code(self, code: str) -> Known | None:
        return self.index.with_code(code)

    def find(self, row: ListRow, *, guess: bool = True) -> Finding:
        """Without `guess`, similar names are not tried."""
        if finding := self.identified(row):
            return finding
        if not row.name and (finding := self._by_place(row)):
            return finding
        namesakes: list[Known] = []
        for name in _names(row):
            key = fold(name)
            # Prefer an item with exactly this name to a two-faced card whose front has it.
            exact = self.index.named_with_finish(key, row.finish) + self.index.named([key])
            for items in (exact, self.index.named(self.index.names.by_face(key))):
                if items and (finding := self._among(items, _spelt(row, name))):
                    return finding
                namesakes += items
        if not namesakes and (item := self._led_by_code(row)):
            return Finding(row.quantity, item)
        if guess and row.name and not row.maybe_heading and (finding := self._guessed(row, namesakes)):
            return finding
        same_title = (each.item for each in self._weighed(namesakes, _title_in(row)) if _fits(each.weighing))
        return Finding(row.quantity, namesake=next(same_title, None))

    def find_title(self, row: ListRow) -> Finding:
        """Like `find`, for a wish that any edition meets. The item or each option stands for its whole title."""
        finding = self.find(row)
        if finding.item:
            return finding
        if names_an_edition(row):
            finding = self.find(_title_in(row))
        options = list({item.title_key: item for item in reversed(finding.options)}.values())[::-1]
        if finding.doubt == Doubt.EDITION:
            return Finding(finding.quantity, options[0], doubt=Doubt.EDITION, row=_title_in(finding.row or row))
        return finding._replace(options=options, row=_title_in(finding.row or row))

    def identified(self, row: ListRow) -> Finding | None:
        """By a code or an id, which settles how the set, the number and the creator are spelt. Not so the finish."""
        for answering in self._answering(row):
            if not answering:
                continue
            printing = answering[0][0]
            if row.finish and not any(finish == row.finish for _item, finish in answering):
                answering += [(item, self._finish(item)) for item in self._other_finishes(printing, row.finish)]
            item = _of_finish(answering, row.finish)
            if item is None or slabs_in(row.name) - slabs_in(item.name):
                return Finding(row.quantity, namesake=printing)
            if self._weigh(_evidence(row), item).ids >= Verdict.DOUBTFUL:
                return None if item.is_new else Finding(row.quantity, options=[item], doubt=Doubt.DETAILS)
            return Finding(row.quantity, item)
        return None

    def is_described(self, item: Known, row: ListRow) -> bool:
        """Whether the row is about this very printing, and not merely free of conflict with it."""
        ours = _evidence(row)
        theirs = self.index.evidence(item)
        weighing = weigh(ours, theirs, self.index.sets)
        return weighing.same_printing or ours._replace(ids=theirs.ids, finish=theirs.finish) == theirs

    def _answering(self, row: ListRow) -> Iterator[list[tuple[Known, str]]]:
        if row.code and (item := self.with_code(row.code)):
            # The code of a merged duplicate stands for its survivor, whatever the finish.
            yield [(item, item.finish if item.code_key == fold(row.code) else row.finish)]
        for key in row.external_ids:
            yield self.index.with_id(key)
        yield self.index.merged_from(row)
        if row.external_ids or not (
            item := self.with_code(code := derive_code(replace(row, code="") if row.code else row))
        ):
            return
        if item.code_key != fold(code):
            yield [(item, row.finish)]
        # A card and a token can share an edition and a number.
        elif (row.editions or row.number) and item.name_key in map(fold, (row.name, *row.other_names)):
            yield [(item, item.finish)]

    def _other_finishes(self, printing: Known, finish: str) -> list[Known]:
        ours = self.index.evidence(printing)._replace(finish="")
        weighed = (
            (item, weigh(ours, self.index.evidence(item), self.index.sets))
            for item in self.index.named([printing.name_key]) + self.index.named_with_finish(printing.name_key, finish)
        )
        return [
            item
            for item, weighing in weighed
            if _fits(weighing)
            and (weighing.same_printing or (item.edition, item.number) == (printing.edition, printing.number))
        ]

    def _finish(self, item: Known) -> str:
        return self.index.evidence(item).finish

    def _led_by_code(self, row: ListRow) -> Known | None:
        """For a line such as "A1-82 Glass Otter ◊◊◊", or one with only the number that another site gives an item."""
        code, _space, rest = row.name.partition(" ")
        if not any(map(str.isdigit, code)):
            return None
        items = [item for key in possible_ids(code) for item, _finish in self.index.with_id(key)]
        if not rest:
            return items[0] if len(items) == 1 and len(code) >= _SHORTEST_BARE_ID else None
        words = " ".join(re.findall(r"\w+", fold(rest)))
        answering = filter(None, [self.with_code(code), *items])
        named = [item for item in answering if " ".join(re.findall(r"\w+", item.name_key)) == words]
        return next((each.item for each in self._weighed(named, row) if _fits(each.weighing)), None)

    def _among(self, items: list[Known], row: ListRow) -> Finding | None:
        """Choose among items that have the row's name."""
        candidates = self._weighed(items, row)
        fitting = _best_supported([each for each in candidates if _fits(each.weighing)], row)
        if len(fitting) == 1:
            return Finding(row.quantity, fitting[0], row=row)
        if fitting and all(item.is_new for item in fitting):
            return Finding(row.quantity, fitting[0], row=row)  # nobody can be asked about what does not exist yet
        if fitting := [item for item in fitting if not item.is_new]:
            doubt = Doubt.EDITION if len({item.title_key for item in fitting}) == 1 else Doubt.TITLE
            return Finding(row.quantity, options=sorted(fitting, key=_cheapest_first), doubt=doubt, row=row)
        doubtful = _possible(candidates)
        return Finding(row.quantity, options=doubtful, doubt=Doubt.DETAILS) if doubtful else None

    def _guessed(self, row: ListRow, namesakes: list[Known]) -> Finding | None:
        """By set and number, by a title with or without its subtitle, or by a near spelling.

        `namesakes` have the row's very name, and have been ruled out.
        """
        names = self.index.names
        known_name = bool(namesakes)
        for spelling in (_spelt(row, name) for name in _names(row)):
            name = fold(spelling.name)
            similar = names.by_title(name) or ([] if known_name else names.near(name))
            numbered = [] if known_name else self.index.numbered(_evidence(spelling))
            others = dict.fromkeys(item for item in [*self.index.named(similar), *numbered] if item not in namesakes)
            candidates = [self._with_tags(each, spelling) for each in self._weighed(others, spelling)]
            certain = [each for each in candidates if _is_same_card(each, spelling, similar)]
            if len(items := _best_supported(certain, spelling)) == 1:
                return Finding(spelling.quantity, items[0])
            if options := _possible(candidates):
                return Finding(spelling.quantity, options=options)
        return None

    def _weighed(self, items: Iterable[Known], row: ListRow) -> list[_Candidate]:
        if not items:
            return []
        evidence = _evidence(row)
        candidates = [_Candidate(item, self._weigh(evidence, item)) for item in items]
        return [self._strictly(each, row) for each in candidates] if row.strict_finish else candidates

    def _strictly(self, candidate: _Candidate, row: ListRow) -> _Candidate:
        """A finish in a name conflicts with an item that lacks it. Some cards come only as holos, and go unmarked."""
        item, weighing = candidate
        finish = self._finish(item)
        lacking = finish not in ("", PLAIN, "holo") if is_plain(row.finish) else not finish
        return _Candidate(item, weighing._replace(finish=Verdict.CONFLICTS)) if lacking else candidate

    def _with_tags(self, candidate: _Candidate, row: ListRow) -> _Candidate:
        """Words such as "(Alternate Art)" make another item, whichever side has them, even with the same number."""
        item, weighing = candidate
        name = split_finish(item.name)[0] if self._finish(item) == row.finish else item.name
        differing = tags_of(row.name) ^ tags_of(name)
        if not differing:
            return candidate
        numbered_apart = are_numbered_apart(differing, item.number)
        if weighing.same_printing and numbered_apart:
            is_sure = are_numbered_apart(differing, item.number, surely=True) or self._has_other_numbers(item)
            verdict = Verdict.UNSTATED if is_sure else Verdict.DOUBTFUL
        elif weighing.same_printing or (any(map(names_a_variant, differing)) and not numbered_apart):
            verdict = Verdict.CONFLICTS
        else:
            verdict = Verdict.DOUBTFUL  # perhaps a book's series, or a card whose number the row lacks
        return _Candidate(item, weighing._replace(finish=max(weighing.finish, verdict)))

    def _has_other_numbers(self, item: Known) -> bool:
        """Whether the set has this card under several numbers, which shows that it numbers its variants apart."""
        namesakes = self.index.named([without_tags(item.name_key)])
        return any(other.edition == item.edition and other.number not in ("", item.number) for other in namesakes)

    def _weigh(self, row: Evidence, item: Known) -> Weighing:
        weighing = weigh(row, self.index.evidence(item), self.index.sets)
        # A source has every printing, in one language. So another id for the same one is another language's.
        if item.has_source and weighing.same_printing:
            return weighing._replace(ids=min(weighing.ids, Verdict.UNSTATED))
        return weighing

    def _by_place(self, row: ListRow) -> Finding | None:
        """For a row that gives only a set and a number."""
        fitting = [each for each in self._weighed(self.index.numbered(_evidence(row)), row) if _fits(each.weighing)]
        items = _best_supported(fitting, row)
        if len({(item.name_key, item.edition) for item in items}) > 1:
            return Finding(row.quantity, options=sorted(items, key=_cheapest_first), doubt=Doubt.TITLE)
        return self._among(items, row) if items else None


def names_an_edition(row: ListRow) -> bool:
    """False for a row with only a name, and perhaps a creator."""
    has_code = bool(row.code) and row.code != row.name.replace(" ", "")
    return bool(has_code or row.external_ids or row.editions or row.number or not is_plain(row.finish))


def _title_in(row: ListRow) -> ListRow:
    """The row without what it says of one edition. A game's id names the title."""
    games = tuple(key for key in row.external_ids if scheme_of(key) == GAME_SCHEME)
    return replace(row, code="", external_ids=games, editions=(), edition_code="", number="", finish="", price=None)


def _names(row: ListRow) -> list[str]:
    """Longest first, so that "7 Wonders" is that game before it is seven copies of "Wonders"."""
    names = [row.name, *row.other_names]
    if row.creator and row.name and not row.name.startswith(row.creator):
        names.append(f"{row.creator} - {row.name}")
    return sorted(filter(None, names), key=len, reverse=True)


def _spelt(row: ListRow, name: str) -> ListRow:
    """The row as it reads under one of its names."""
    if name == row.name:
        return row
    spelling = replace(row, name=name, quantity=row.quantity_for(name))
    # What looked like a set, as in "Dune (Deluxe)", is part of this name.
    if any(edition in name and edition not in row.name for edition in row.editions):
        return replace(spelling, editions=(), edition_code="", number="")
    return spelling


def _evidence(row: ListRow) -> Evidence:
    return evidence_of(
        ids=row.external_ids,
        editions=row.editions,
        edition_code=row.edition_code,
        number=row.number,
        finish=row.finish,
        creator=row.creator,
    )


def _fits(weighing: Weighing) -> bool:
    return weighing.verdict <= Verdict.UNSTATED


def _is_same_card(candidate: _Candidate, row: ListRow, similar_names: list[str]) -> bool:
    """Set and number settle a slip, a suffix or a translation. Another name altogether may be a token's."""
    item, weighing = candidate
    translated = row.language not in ("", "English")
    alike = item.name_key in similar_names or fuzz.ratio(item.name_key, fold(row.name)) >= MIN_LIKENESS
    return _fits(weighing) and weighing.same_printing and (alike or translated)


def _best_supported(candidates: list[_Candidate], row: ListRow) -> list[Known]:
    """Those that agree with the most of what the row says. If it can, a row means the real card, and a plain one."""

    def support(candidate: _Candidate) -> tuple[int, bool, bool]:
        item, weighing = candidate
        return (
            weighing.count(Verdict.AGREES),
            item.product not in LOOKALIKES,
            is_plain(item.finish) == is_plain(row.finish),
        )

    best = max(map(support, candidates), default=None)
    return [each.item for each in candidates if support(each) == best]


def _possible(candidates: list[_Candidate]) -> list[Known]:
    """Those worth asking about. One file spells an item one way, so that excludes the file's own new items."""
    possible = [each for each in candidates if each.weighing.verdict < Verdict.CONFLICTS and not each.item.is_new]
    names = list(dict.fromkeys(each.item.name_key for each in possible))

    def rank(each: _Candidate) -> tuple[object, ...]:
        return -each.weighing.count(Verdict.AGREES), names.index(each.item.name_key), _cheapest_first(each.item)

    return [each.item for each in sorted(possible, key=rank)]


def _of_finish(answering: list[tuple[Known, str]], finish: str) -> Known | None:
    """The item that answers for this finish, else one that states none. A row with no finish takes any, plain first."""
    fitting = [(item, its) for item, its in answering if not finish or its in (finish, "")]
    fitting.sort(key=lambda pair: pair[1] != finish if finish else not is_plain(pair[1]))
    return fitting[0][0] if fitting else None


def _cheapest_first(item: Known) -> tuple[bool, bool, int, int]:
    return item.product in LOOKALIKES, item.value is None, item.value or 0, item.pk
