"""Finds the catalogue item that a row means. Conflicting evidence never matches, and doubt becomes a question."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from django.db.models import QuerySet

from exchange.importing import PLAIN, ListRow, derive_code, fold
from exchange.importing.ids import possible_ids
from exchange.importing.tags import are_numbered_apart, names_a_variant, slabs_in, split_finish, tags_of, without_tags
from exchange.models import Item
from exchange.services.imports.candidates import (
    Candidate,
    best_supported,
    cheapest_first,
    fits,
    has_another_name,
    is_rarity,
    is_same_card,
    of_finish,
    worth_asking_about,
)
from exchange.services.imports.evidence import Evidence, Verdict, Weighing, is_plain, weigh
from exchange.services.imports.index import Index, Known
from exchange.services.imports.spellings import (
    keeps_the_count,
    names_an_edition,
    names_of,
    row_evidence,
    under_name,
    without_edition,
)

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


class Resolver:
    """Matches rows to the given items, or to the whole catalogue."""

    def __init__(self, items: QuerySet[Item] | None = None) -> None:
        self._items = items

    @cached_property
    def index(self) -> Index:
        return Index(self._items)

    def find(self, row: ListRow, *, guess: bool = True) -> Finding:
        """Match a row by its code or ids, then by its names, and with `guess` by similar names."""
        if finding := self.identified(row):
            return self._unless_contradicted(finding, row)
        if finding := self._by_rarity(row) if row.name else self._by_set_and_number(row):
            return finding
        namesakes: list[Known] = []
        for name in names_of(row):
            key = fold(name)
            # Prefer an item with exactly this name to a two-faced card whose front has it.
            exact = self.index.named_with_finish(key, row.finish) + self.index.named([key])
            for items in (exact, self.index.named(self.index.names.by_face(key))):
                if items and (finding := self._choose_among(items, under_name(row, name))):
                    return finding
                namesakes += items
        if not namesakes and (item := self._led_by_code(row)):
            return Finding(row.quantity, item)
        if guess and row.name and not row.maybe_heading and (finding := self._guessed(row, namesakes)):
            return finding
        same_title = (each.item for each in self._weighed(namesakes, without_edition(row)) if fits(each.weighing))
        return Finding(row.quantity, namesake=next(same_title, None))

    def find_title(self, row: ListRow) -> Finding:
        """Match a wish for any edition. The item or each option that is found stands for its whole title."""
        finding = self.find(row)
        if finding.item:
            return finding
        if names_an_edition(row):
            finding = self.find(without_edition(row))
        options = list({item.title_key: item for item in reversed(finding.options)}.values())[::-1]
        if finding.doubt == Doubt.EDITION:
            return Finding(finding.quantity, options[0], doubt=Doubt.EDITION, row=without_edition(finding.row or row))
        return finding._replace(options=options, row=without_edition(finding.row or row))

    def identified(self, row: ListRow) -> Finding | None:
        """Match a row by its code or an id. Its set, number and creator may then differ, but not its finish."""
        for answering in self._with_code_or_id(row):
            if not answering:
                continue
            printing = answering[0][0]
            if row.finish and not any(finish == row.finish for _item, finish in answering):
                answering += [(item, self._finish(item)) for item in self._other_finishes(printing, row.finish)]
            item = of_finish(answering, row.finish)
            if item is None or slabs_in(row.name) - slabs_in(item.name):
                return Finding(row.quantity, namesake=printing)
            if self._weigh(row_evidence(row), item).ids >= Verdict.DOUBTFUL:
                return None if item.is_new else Finding(row.quantity, options=[item], doubt=Doubt.DETAILS)
            return Finding(row.quantity, item)
        return None

    def is_described(self, item: Known, row: ListRow) -> bool:
        """Whether the row is about this very printing, and not merely free of conflict with it."""
        ours = row_evidence(row)
        theirs = self.index.evidence(item)
        weighing = weigh(ours, theirs, self.index.sets)
        return weighing.same_printing or ours._replace(ids=theirs.ids, finish=theirs.finish) == theirs

    def _unless_contradicted(self, finding: Finding, row: ListRow) -> Finding:
        """Ask about an item that has the row's code or id, if the row's name or its set and number are another's."""
        if not (item := finding.item) or not row.name or not (row.code or row.external_ids):
            return finding
        weighing = self._weigh(row_evidence(row), item)
        is_renamed = fold(row.name) != item.name_key and has_another_name(row, Candidate(item, weighing))
        if not is_renamed and weighing.number != Verdict.CONFLICTS:
            return finding
        in_words = self.find(replace(row, code="", external_ids=()), guess=False)
        others = [each for each in filter(None, [in_words.item, *in_words.options]) if each != item]
        if in_words.item == item or not (is_renamed or any(self.is_described(each, row) for each in others)):
            return finding
        if item.is_new:
            return in_words
        return Finding(row.quantity, options=[*(each for each in others if not each.is_new), item], doubt=Doubt.DETAILS)

    def _by_rarity(self, row: ListRow) -> Finding | None:
        """Choose among cards that share a set and a number, and have their rarities as tags, or ask."""
        if not row.rarity:
            return None
        name = fold(row.name.removesuffix(f" ({row.rarity})"))
        tagged = [each for each in self.index.names.by_title(name) if each.startswith(name) and each.endswith(" rare)")]
        is_told_apart = name != fold(row.name)  # by the file, which has the card in several rarities
        if not (tagged or is_told_apart) or (is_told_apart and self.index.named([fold(row.name)])):
            return None
        weighed = self._weighed(self.index.named([name, *tagged]), row)
        items = [item for item, weighing in weighed if fits(weighing) and not item.is_new]
        exact = [item for item in items if any(is_rarity(tag, row.rarity) for tag in tags_of(item.name))]
        if len(exact) == 1:
            return Finding(row.quantity, exact[0])
        if items and (is_told_apart or any(item.name_key != name for item in items)):
            return Finding(row.quantity, options=sorted(exact or items, key=cheapest_first), doubt=Doubt.DETAILS)
        return None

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
            if fits(weighing)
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
        return next((each.item for each in self._weighed(named, row) if fits(each.weighing)), None)

    def _choose_among(self, items: list[Known], row: ListRow) -> Finding | None:
        """Choose among items that have the row's name."""
        candidates = self._weighed(items, row)
        fitting = best_supported([each for each in candidates if fits(each.weighing)], row)
        if len(fitting) == 1:
            return Finding(row.quantity, fitting[0], row=row)
        if fitting and all(item.is_new for item in fitting):
            return Finding(row.quantity, fitting[0], row=row)  # nobody can be asked about what does not exist yet
        if fitting := [item for item in fitting if not item.is_new]:
            doubt = Doubt.EDITION if len({item.title_key for item in fitting}) == 1 else Doubt.TITLE
            return Finding(row.quantity, options=sorted(fitting, key=cheapest_first), doubt=doubt, row=row)
        doubtful = worth_asking_about(candidates)
        return Finding(row.quantity, options=doubtful, doubt=Doubt.DETAILS) if doubtful else None

    def _guessed(self, row: ListRow, namesakes: list[Known]) -> Finding | None:
        """Match a row by set and number, by a title with or without its subtitle, or by a near spelling.

        `namesakes` have the row's very name, and have been ruled out.
        """
        names = self.index.names
        known_name = bool(namesakes)
        for spelling in (under_name(row, name) for name in names_of(row)):
            name = fold(spelling.name)
            similar = names.by_title(name) or ([] if known_name else names.near(name))
            numbered = [] if known_name else self.index.numbered(row_evidence(spelling))
            found = dict.fromkeys([*self.index.named(similar), *numbered])
            others = [item for item in found if item not in namesakes and keeps_the_count(row, spelling, item.name)]
            candidates = [self._with_tags(each, spelling) for each in self._weighed(others, spelling)]
            certain = [each for each in candidates if is_same_card(each, spelling, similar)]
            if len(items := best_supported(certain, spelling)) == 1:
                return Finding(spelling.quantity, items[0])
            if options := worth_asking_about(candidates):
                return Finding(spelling.quantity, options=options)
        return None

    def _weighed(self, items: Iterable[Known], row: ListRow) -> list[Candidate]:
        if not items:
            return []
        evidence = row_evidence(row)
        candidates = [Candidate(item, self._weigh(evidence, item)) for item in items]
        return [self._with_strict_finish(each, row) for each in candidates] if row.strict_finish else candidates

    def _with_strict_finish(self, candidate: Candidate, row: ListRow) -> Candidate:
        """Mark a conflict if only one of the row's name and the item has a finish.

        A holo is excused, since some cards come only as holos and go unmarked.
        """
        item, weighing = candidate
        finish = self._finish(item)
        lacking = finish not in ("", PLAIN, "holo") if is_plain(row.finish) else not finish
        return Candidate(item, weighing._replace(finish=Verdict.CONFLICTS)) if lacking else candidate

    def _with_tags(self, candidate: Candidate, row: ListRow) -> Candidate:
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
        return Candidate(item, weighing._replace(finish=max(weighing.finish, verdict)))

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
        fitting = [each for each in self._weighed(self.index.numbered(row_evidence(row)), row) if fits(each.weighing)]
        items = best_supported(fitting, row)
        if len({(item.name_key, item.edition) for item in items}) > 1:
            return Finding(row.quantity, options=sorted(items, key=cheapest_first), doubt=Doubt.TITLE)
        return self._choose_among(items, row) if items else None
