"""Previews and imports one member's own file."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import reduce
from operator import or_

from django.db import IntegrityError
from django.utils.translation import gettext as _

from exchange import limits
from exchange.importing import ANY_EDITION, Layout, ListRow, Skipped, derive_code, read_list
from exchange.importing.grades import ANY, grade_of, language_bits
from exchange.models import ListChange, ListKind, Member, SiteSettings
from exchange.models.lists import Slot, list_of
from exchange.services import copies
from exchange.services.database.bulk import without_collection
from exchange.services.database.locks import locked_members
from exchange.services.entries import lists, undoing
from exchange.services.entries.changes import (
    Change,
    EntryValues,
    at_least_reserved,
    changes_between,
    laid_over,
    with_total,
)
from exchange.services.errors import Busy, Stale
from exchange.services.imports.choices import DEFAULTS, Answer, Options, Question, Reading, ask, question_key
from exchange.services.imports.index import Known, missing_from
from exchange.services.imports.reading import at_line, currency_warnings, digest_of, refusing_bad_files
from exchange.services.imports.resolving import Doubt, Finding, Resolver, names_an_edition
from exchange.services.imports.suggestions import add_suggestions, complete_suggestions, pooled
from exchange.services.items.proposed_values import propose_prices
from exchange.services.matching.editions import starting_caps

_OWN_FORMAT = "Swapsite"
_NO_SLOT = Slot(0, "", 0)  # an item that is to be suggested has no id yet

Target = tuple[str, int | str]
"""A slot's list, and an item's id or the code of an item that is to be suggested."""


class PlanChanged(Stale):
    """The import would no longer do what its preview showed."""


@dataclass
class ListPlan:
    source: str
    kinds: tuple[str, ...]
    replacing: bool
    warnings: list[str]
    skipped: list[Skipped]
    readings: list[Reading] = field(default_factory=list)
    questions: dict[str, Question] = field(default_factory=dict)
    suggestions: dict[str, ListRow] = field(default_factory=dict)  # by code
    wanted: dict[Target, list[Reading]] = field(default_factory=lambda: defaultdict(list))
    in_doubt: set[Target] = field(default_factory=set)  # replacing leaves these, since the file may mean them
    changes: dict[Target, tuple[EntryValues, EntryValues]] = field(
        default_factory=dict
    )  # with each item's entries summed up
    kept_reserved: int = 0  # entries that stay higher than the file says
    options: Options = DEFAULTS
    layout: Layout | None = None
    completions: dict[int, ListRow] = field(default_factory=dict)  # what the file knows of earlier suggestions
    prices: dict[int, int] = field(default_factory=dict)  # that it proposes for unpriced items
    kept_copies: int = 0  # that the member's choices keep off the spare list
    widened: set[Target] = field(default_factory=set)  # exact wishes that the file lists as for any edition
    unread: Sequence[str] = ()  # the headings of the columns that were not read
    private_note: str = ""  # the first in the file, if it has any that are imported only on request
    owned: Sequence[ListRow] = ()  # to choose spares from, in a file that marks none
    entry_changes: list[tuple[Target, EntryValues, EntryValues]] = field(default_factory=list)

    @property
    def insisting(self) -> bool:
        """Whether the conditions and languages of the file's wishes become their standards."""
        return self.source == _OWN_FORMAT if self.options.insist is None else self.options.insist

    @property
    def left_out(self) -> int:
        """How many rows are unknown, or in doubt."""
        return sum(reading.status in ("unknown", "ambiguous") for reading in self.readings)

    @property
    def digest(self) -> str:
        changes = [(each, old._replace(reserved=0), new._replace(reserved=0)) for each, old, new in self.entry_changes]
        return digest_of(changes, self.suggestions)


@without_collection()
def preview_list(
    *,
    member: Member | None,
    data: bytes,
    kind: str | None,
    replacing: bool = False,
    suggest: bool = False,
    options: Options = DEFAULTS,
    answers: Mapping[str, int] | None = None,
    progress: Callable[[float], object] | None = None,
) -> ListPlan:
    """Work out what the file would change, and change nothing. With no member, the lists start empty."""
    with refusing_bad_files():
        file = read_list(
            data,
            kind=kind or None,
            encoding=options.encoding,
            columns=options.columns,
            has_headings=options.has_headings,
        )
    foreign = currency_warnings(file.currency, SiteSettings.load().currency)
    plan = ListPlan(file.source, file.kinds, replacing, [*file.warnings, *foreign], list(file.skipped))
    plan.options = options
    plan.layout = file.layout
    planner = _Planner(plan, member, answers or {}, suggest)
    plan.unread = file.unread
    plan.owned = [row for row in file.rows if row.kind == ListKind.SPARE] if file.only_owned else []
    unticked = set(options.unticked or ()) if plan.owned else set()
    if file.source != _OWN_FORMAT:
        plan.private_note = next((row.note for row in file.rows if row.note != row.public_note), "")
    for done, row in enumerate(row for row in file.rows if row.line not in unticked):
        if plan.private_note and not options.notes:
            row = replace(row, note=row.public_note)
        if progress and not done % 5000:
            progress(0.3 + 0.6 * done / len(file.rows))
        planner.place(replace(row, price=None) if foreign else row)
    plan.skipped.sort(key=lambda skipped: skipped.line)
    _compare(plan, member)
    return plan


def apply_list(*, member: Member, plan: ListPlan, seen: str | None = None, now: datetime) -> None:
    """Make all of the plan's changes or none. `seen` is the digest of the preview that the member agreed to."""
    try:
        with locked_members([member.pk]) as members:
            lists.check_member(members[member.pk])
            _compare(plan, member)
            if seen is not None and seen != plan.digest:
                raise PlanChanged(_("Your lists or the catalogue have changed. Check this new preview."))
            complete_suggestions(rows=plan.completions, now=now)
            propose_prices(member=member, prices=plan.prices, now=now)
            ids = add_suggestions(member=member, rows=plan.suggestions, hobby=plan.options.hobby, now=now)
            changes = [
                Change(Slot.from_code(member.pk, kind, ids[item] if isinstance(item, str) else item), before, after)
                for (kind, item), before, after in plan.entry_changes
            ]
            lists.apply_changes(changes, now=now)
            undoing.remember(member, ListChange.Action.IMPORTED, changes, count=len(changes), now=now)
    except IntegrityError as error:
        raise Busy(_("The catalogue changed during the import. Nothing was changed; try again.")) from error


class _Planner:
    """Places each row of a file in the plan: on a list, under a question, or among the unknown."""

    def __init__(self, plan: ListPlan, member: Member | None, answers: Mapping[str, int], suggest: bool) -> None:
        self._plan = plan
        self._answers = answers
        self._suggest = suggest
        self._member = member.pk if member else 0
        self._resolver, self._anchors = Resolver(), lists.Anchors([self._member])

    def place(self, row: ListRow) -> None:
        plan = self._plan
        finding, any_edition = self._find(row)
        reading = Reading(row, finding.quantity, "matched", finding.item, any_edition, finding.namesake)
        if finding.item:
            self._learn(finding.item, finding.row or row)
            if any_edition and row.any_edition is None and finding.doubt != Doubt.EDITION:
                plan.widened.add((ListKind.WISH, finding.item.pk))
        elif finding.options:
            question = ask(reading._replace(status="ambiguous"), finding.options, finding.doubt, self._answers)
            plan.questions.setdefault(question_key(row), question)
            if question.decision is None:
                plan.readings.append(question.reading)
                plan.in_doubt.update(self._doubted(reading, finding))
                return
            any_edition = any_edition or question.decision == Answer.ANY_EDITION
            reading = reading._replace(item=question.item, any_edition=any_edition)
            if question.item and question.answer is not None:
                self._note_price(question.item, row)
        if not reading.item and row.maybe_heading:
            plan.skipped.append(Skipped(row.line, row.name, _("A heading: it has no count and matches no item.")))
        elif item := reading.item or self._suggested(reading):
            self._list(reading, item)
        else:
            plan.readings.append(reading._replace(status="unknown"))

    def _find(self, row: ListRow) -> tuple[Finding, bool]:
        """The finding, and whether it is for any edition."""
        if row.kind != ListKind.WISH or row.any_edition is False:
            return self._resolver.find(row), False
        if row.any_edition or self._plan.options.any_edition or not names_an_edition(row):
            return self._resolver.find_title(row), True
        finding = self._resolver.find(row)
        if finding.row and not names_an_edition(finding.row):  # what looked like a set was part of the name
            return self._resolver.find_title(finding.row), True
        return finding, False

    def _doubted(self, reading: Reading, finding: Finding) -> list[Target]:
        kinds = [reading.row.kind, ANY_EDITION] if reading.row.kind == ListKind.WISH else [reading.row.kind]
        items = self._resolver.index.named({option.name_key for option in finding.options})
        titles = {option.title_key for option in finding.options}
        editions = [item for item in items if item.title_key in titles]
        return [(kind, item.pk) for kind in kinds for item in (editions if kind == ANY_EDITION else finding.options)]

    def _learn(self, item: Known, row: ListRow) -> None:
        """Let a suggestion have whatever the row knows of it."""
        plan = self._plan
        if item.is_new:
            plan.suggestions[item.code] = pooled(plan.suggestions[item.code], row)
        elif item.is_open_suggestion and (row.external_ids or missing_from(item, row)):
            plan.completions[item.pk] = pooled(plan.completions.get(item.pk, row), row)
        if item.is_open_suggestion:
            self._resolver.index.complete(item, row)
        self._note_price(item, row)

    def _note_price(self, item: Known, row: ListRow) -> None:
        if row.price and item.value is None and not item.is_new:
            self._plan.prices.setdefault(item.pk, row.price)

    def _suggested(self, reading: Reading) -> Known | None:
        nameless = not (reading.row.name or reading.row.code or reading.row.external_ids)
        if nameless or not (self._suggest and reading.quantity):
            return None
        row = reading.row
        index = self._resolver.index
        if reading.namesake and (not row.name or reading.namesake.name.startswith(f"{row.name} // ")):
            row = replace(row, name=reading.namesake.name)  # so that it is an edition of the same title
        code = index.codes.free(derive_code(row))
        self._plan.suggestions[code] = row
        return index.add(code, row)

    def _list(self, reading: Reading, item: Known) -> None:
        if item.is_new:
            reading = reading._replace(status="suggested", item=None)
        kind = reading.row.kind
        if reading.any_edition:
            anchor = self._anchors.item_for(self._member, item.pk, item.title_key)
            kind = ANY_EDITION
            item = self._resolver.index.items.get(anchor, item)
        self._plan.wanted[kind, item.code if item.is_new else item.pk].append(reading)
        self._plan.readings.append(reading)


def _compare(plan: ListPlan, member: Member | None) -> None:
    """Set the plan's changes against the member's lists as they are now."""
    slots = lists.entries_by_slot([member.pk], kind__in=plan.kinds) if member else {}
    held: dict[Target, list[EntryValues]] = dict(
        sorted(((slot.list_code, slot.item), entries) for slot, entries in slots.items())
    )
    new_titles = (each for target, each in plan.wanted.items() if target[0] == ANY_EDITION and target not in held)
    caps = starting_caps(first.item.title_key for first, *_others in new_titles if first.item)
    plan.kept_copies = 0
    targets = {target: _asked(plan, target, held.get(target, []), caps) for target in plan.wanted}
    for target, before in held.items():
        if target not in targets and (target in plan.widened or (plan.replacing and target not in plan.in_doubt)):
            targets[target] = [entry.with_quantity(0) for entry in before]
    plan.changes = {}
    plan.entry_changes = []
    plan.kept_reserved = 0
    for target, asked in targets.items():
        before = held.get(target, [])
        after = at_least_reserved(asked)
        plan.kept_reserved += after != asked
        if changes := changes_between(_NO_SLOT, before, after):
            plan.changes[target] = combined(before), combined(after)
            plan.entry_changes += [(target, old, new) for _slot, old, new in changes]
    lengths = Counter(list_of(kind) for (kind, _item), entries in held.items() for _entry in entries)
    for (kind, _item), old, new in plan.entry_changes:
        lengths[list_of(kind)] += bool(new.quantity) - bool(old.quantity)
    lists.check_length(max(lengths.values(), default=0))


def _asked(plan: ListPlan, target: Target, before: list[EntryValues], caps: Mapping[int, int]) -> list[EntryValues]:
    """The entries that the target's rows add up to. What they leave blank stays as it is."""
    readings = plan.wanted[target]
    if target[0] == ListKind.SPARE:
        after = _spares(plan, readings, before)
    else:
        first = readings[0]
        cap = caps.get(first.item.title_key) if first.item and target[0] == ANY_EDITION else None
        wish = before[0] if before else EntryValues(up_to=cap if first.row.up_to is None else None)
        after = [_with_standards(wish, plan, readings).with_quantity(sum(each.quantity for each in readings))]
    if len(readings) > 1:
        with at_line(readings[-1].row.line):
            lists.check_quantity(EntryValues(max(each.quantity for each in after)), readings[-1].label)
    return after


def _spares(plan: ListPlan, readings: list[Reading], before: list[EntryValues]) -> list[EntryValues]:
    rows = [
        EntryValues(each.quantity, each.row.condition, each.row.note, language=each.row.language) for each in readings
    ]
    copies = sum(row.quantity for row in rows)
    to_keep = copies if _is_too_dear(readings, plan.options) else min(plan.options.keep, copies)
    plan.kept_copies += to_keep
    if to_keep:
        rows = _less_the_best(rows, to_keep)
    if len(before) > 1 and not any(row.condition or row.language for row in rows):
        return with_total(before, copies - to_keep)
    return laid_over(before, rows, replacing=plan.replacing)


def _less_the_best(rows: list[EntryValues], to_keep: int) -> list[EntryValues]:
    """A collector keeps their best copies."""
    spare = []
    for row in sorted(rows, key=lambda row: row.free_copies.preference):
        kept = min(to_keep, row.quantity)
        spare.append(row._replace(quantity=row.quantity - kept))
        to_keep -= kept
    return spare


def _with_standards(wish: EntryValues, plan: ListPlan, readings: list[Reading]) -> EntryValues:
    """Several rows for one wish ask for whatever any of them would take."""
    rows = [reading.row for reading in readings]
    if up_to := max(row.up_to or 0 for row in rows):
        wish = wish._replace(up_to=up_to)
    if plan.insisting and any(row.condition for row in rows):
        grades = [grade_of(row.condition) for row in rows]
        if all(grades) or rows[0].condition.lower() == ANY:
            wish = wish._replace(worst_grade=min(grades) and max(grades))
    if plan.insisting and any(row.language for row in rows):
        languages = [language_bits(row.language) for row in rows]
        if all(languages) or rows[0].language.lower() == ANY:
            wish = wish._replace(languages=min(languages) and reduce(or_, languages))
    return wish


def _is_too_dear(readings: list[Reading], options: Options) -> bool:
    """By the catalogue's value or, without one, by the file's price."""
    if options.keep_above is None:
        return False
    return any(((each.item and each.item.value) or each.row.price or 0) > options.keep_above for each in readings)


def combined(parts: Sequence[EntryValues]) -> EntryValues:
    """Several entries of one item summed up in one, which says what the mix is."""
    if len(parts) == 1:
        return parts[0]
    return EntryValues(
        quantity=sum(part.quantity for part in parts),
        reserved=sum(part.reserved for part in parts),
        condition=copies.mix([(part.condition, part.quantity) for part in parts], limits.MAX_CONDITION_LENGTH),
        language=copies.mix([(part.language, part.quantity) for part in parts], limits.MAX_LANGUAGE_LENGTH),
        note=copies.joined([part.note for part in parts], limits.MAX_NOTE_LENGTH),
    )
