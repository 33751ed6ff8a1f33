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
    """What a row was matched to: its item if that is certain, or else options, the likeliest or cheapest first."""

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
    """Matches rows to the given items, or to the whole catalogue."""

    def __init__(self, items: QuerySet[Item] | None = None) -> None:
        self.index = Index(items)

    def find(self, row: ListRow, *, guess: bool = True) -> Finding:
        """Match a row by its code or ids, then by its names, and with `guess` by similar names."""
        if finding := self.identified(row):
            return finding
        if not row.name and (finding := self._by_set_and_number(row)):
            return finding
        namesakes: list[Known] = []
        for name in _names(row):
            key = fold(name)
            # Prefer an item with exactly this name to a two-faced card whose front has it.
            exact = self.index.named_with_finish(key, row.finish) + self.index.named([key])
            for items in (exact, self.index.named(self.index.names.by_face(key))):
                if items and (finding := self._choose_among(items, _under_name(row, name))):
                    return finding
                namesakes += items
        if not namesakes and (item := self._led_by_code(row)):
            return Finding(row.quantity, item)
        if guess and row.name and not row.maybe_heading and (finding := self._guessed(row, namesakes)):
            return finding
        same_title = (each.item for each in self._weighed(namesakes, _without_edition(row)) if _fits(each.weighing))
        return Finding(row.quantity, namesake=next(same_title, None))

    def find_title(self, row: ListRow) -> Finding:
        """Match a wish for any edition. The item or each option that is found stands for its whole title."""
        finding = self.find(row)
        if finding.item:
            return finding
        if names_an_edition(row):
            finding = self.find(_without_edition(row))
        options = list({item.title_key: item for item in reversed(finding.options)}.values())[::-1]
        if finding.doubt == Doubt.EDITION:
            return Finding(finding.quantity, options[0], doubt=Doubt.EDITION, row=_without_edition(finding.row or row))
        return finding._replace(options=options, row=_without_edition(finding.row or row))

    def identified(self, row: ListRow) -> Finding | None:
        """Match a row by its code or an id. Its set, number and creator may then differ, but not its finish."""
        for answering in self._with_code_or_id(row):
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

    def _with_code_or_id(self, row: ListRow) -> Iterator[list[tuple[Known, str]]]:
        if row.code and (item := self.index.with_code(row.code)):
            # The code of a merged duplicate stands for its survivor, whatever the finish.
            yield [(item, item.finish if item.code_key == fold(row.code) else row.finish)]
        for key in row.external_ids:
            yield self.index.with_id(key)
        yield self.index.merged_from(row)
        if row.external_ids or not (
            item := self.index.with_code(code := derive_code(replace(row, code="") if row.code else row))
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
        """Match a line that starts with a code, as in "A1-82 Glass Otter ◊◊◊", or is only another site's id."""
        code, _space, rest = row.name.partition(" ")
        if not any(map(str.isdigit, code)):
            return None
        items = [item for key in possible_ids(code) for item, _finish in self.index.with_id(key)]
        if not rest:
            return items[0] if len(items) == 1 and len(code) >= _SHORTEST_BARE_ID else None
        words = " ".join(re.findall(r"\w+", fold(rest)))
        answering = filter(None, [self.index.with_code(code), *items])
        named = [item for item in answering if " ".join(re.findall(r"\w+", item.name_key)) == words]
        return next((each.item for each in self._weighed(named, row) if _fits(each.weighing)), None)

    def _choose_among(self, items: list[Known], row: ListRow) -> Finding | None:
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
        doubtful = _worth_asking_about(candidates)
        return Finding(row.quantity, options=doubtful, doubt=Doubt.DETAILS) if doubtful else None

    def _guessed(self, row: ListRow, namesakes: list[Known]) -> Finding | None:
        """Match a row by set and number, by a title with or without its subtitle, or by a near spelling.

        `namesakes` have the row's very name, and have been ruled out.
        """
        names = self.index.names
        known_name = bool(namesakes)
        for spelling in (_under_name(row, name) for name in _names(row)):
            name = fold(spelling.name)
            similar = names.by_title(name) or ([] if known_name else names.near(name))
            numbered = [] if known_name else self.index.numbered(_evidence(spelling))
            others = dict.fromkeys(item for item in [*self.index.named(similar), *numbered] if item not in namesakes)
            candidates = [self._with_tags(each, spelling) for each in self._weighed(others, spelling)]
            certain = [each for each in candidates if _is_same_card(each, spelling, similar)]
            if len(items := _best_supported(certain, spelling)) == 1:
                return Finding(spelling.quantity, items[0])
            if options := _worth_asking_about(candidates):
                return Finding(spelling.quantity, options=options)
        return None

    def _weighed(self, items: Iterable[Known], row: ListRow) -> list[_Candidate]:
        if not items:
            return []
        evidence = _evidence(row)
        candidates = [_Candidate(item, self._weigh(evidence, item)) for item in items]
        return [self._with_strict_finish(each, row) for each in candidates] if row.strict_finish else candidates

    def _with_strict_finish(self, candidate: _Candidate, row: ListRow) -> _Candidate:
        """Mark a conflict if only one of the row's name and the item has a finish.

        A holo is excused, since some cards come only as holos and go unmarked.
        """
        item, weighing = candidate
        finish = self._finish(item)
        lacking = finish not in ("", PLAIN, "holo") if is_plain(row.finish) else not finish
        return _Candidate(item, weighing._replace(finish=Verdict.CONFLICTS)) if lacking else candidate

    def _with_tags(self, candidate: _Candidate, row: ListRow) -> _Candidate:
        """Weigh in tags such as "(Alternate Art)". One that either side lacks makes another item, with any number."""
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

    def _by_set_and_number(self, row: ListRow) -> Finding | None:
        """Match a row that gives only a set and a number."""
        fitting = [each for each in self._weighed(self.index.numbered(_evidence(row)), row) if _fits(each.weighing)]
        items = _best_supported(fitting, row)
        if len({(item.name_key, item.edition) for item in items}) > 1:
            return Finding(row.quantity, options=sorted(items, key=_cheapest_first), doubt=Doubt.TITLE)
        return self._choose_among(items, row) if items else None


def names_an_edition(row: ListRow) -> bool:
    """Say whether a row states more of its item than a name and a creator."""
    has_code = bool(row.code) and row.code != row.name.replace(" ", "")
    return bool(has_code or row.external_ids or row.editions or row.number or not is_plain(row.finish))


def _without_edition(row: ListRow) -> ListRow:
    """Return the row without what it says of one edition. A game's id names the title."""
    games = tuple(key for key in row.external_ids if scheme_of(key) == GAME_SCHEME)
    return replace(row, code="", external_ids=games, editions=(), edition_code="", number="", finish="", price=None)


def _names(row: ListRow) -> list[str]:
    """Return the row's spellings, longest first, so that "7 Wonders" is that game before it is seven "Wonders"."""
    names = [row.name, *row.other_names]
    if row.creator and row.name and not row.name.startswith(row.creator):
        names.append(f"{row.creator} - {row.name}")
    return sorted(filter(None, names), key=len, reverse=True)


def _under_name(row: ListRow, name: str) -> ListRow:
    """Return the row as it reads under one of its names."""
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
    """Say whether the item has the row's set and number, and its name but for a slip, a suffix or a translation.

    An item with another name altogether may be a token that shares the number.
    """
    item, weighing = candidate
    translated = row.language not in ("", "English")
    alike = item.name_key in similar_names or fuzz.ratio(item.name_key, fold(row.name)) >= MIN_LIKENESS
    return _fits(weighing) and weighing.same_printing and (alike or translated)


def _best_supported(candidates: list[_Candidate], row: ListRow) -> list[Known]:
    """Return the items that agree with most of what the row says. Real cards beat replicas, and plain ones foils."""

    def support(candidate: _Candidate) -> tuple[int, bool, bool]:
        item, weighing = candidate
        return (
            weighing.count(Verdict.AGREES),
            item.product not in LOOKALIKES,
            is_plain(item.finish) == is_plain(row.finish),
        )

    best = max(map(support, candidates), default=None)
    return [each.item for each in candidates if support(each) == best]


def _worth_asking_about(candidates: list[_Candidate]) -> list[Known]:
    """Return the items worth asking about. The file's own new items are not, since one file spells an item one way."""
    possible = [each for each in candidates if each.weighing.verdict < Verdict.CONFLICTS and not each.item.is_new]
    names = list(dict.fromkeys(each.item.name_key for each in possible))

    def rank(each: _Candidate) -> tuple[object, ...]:
        return -each.weighing.count(Verdict.AGREES), names.index(each.item.name_key), _cheapest_first(each.item)

    return [each.item for each in sorted(possible, key=rank)]


def _of_finish(answering: list[tuple[Known, str]], finish: str) -> Known | None:
    """Return the item with this finish, or else one that states none. A blank finish takes any, plain first."""
    fitting = [(item, its) for item, its in answering if not finish or its in (finish, "")]
    fitting.sort(key=lambda pair: pair[1] != finish if finish else not is_plain(pair[1]))
    return fitting[0][0] if fitting else None


def _cheapest_first(item: Known) -> tuple[bool, bool, int, int]:
    return item.product in LOOKALIKES, item.value is None, item.value or 0, item.pk
