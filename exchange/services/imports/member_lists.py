"""Previews and imports one member's own file."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime
from functools import cached_property

from django.db import IntegrityError
from django.utils.translation import gettext as _

from exchange.importing import ANY_EDITION, ListRow, Skipped, derive_code, read_list
from exchange.importing.tables.list_table import IN_A_DECK
from exchange.models import Entry, ImportMemory, ListChange, ListKind, Member, SiteSettings
from exchange.models.lists import Slot
from exchange.services.database.bulk import without_collection
from exchange.services.database.locks import locked_members
from exchange.services.entries import lists, undoing
from exchange.services.errors import Busy, Stale
from exchange.services.imports import memories
from exchange.services.imports.choices import DEFAULTS, Answer, Options, RowMatch, ask, question_key
from exchange.services.imports.index import Known, missing_from
from exchange.services.imports.keeping import forget_trades
from exchange.services.imports.list_changes import plan_changes
from exchange.services.imports.list_plans import ListPlan, Target
from exchange.services.imports.reading import currency_warnings, refusing_bad_files
from exchange.services.imports.rereading import judge_columns, reread
from exchange.services.imports.resolving import Doubt, Finding, Resolver
from exchange.services.imports.spellings import names_an_edition
from exchange.services.imports.suggestions import add_suggestions, complete_suggestions, pooled
from exchange.services.items.proposed_values import propose_prices
from exchange.services.slots.values import Change


class PlanChanged(Stale):
    """The import would no longer do what its preview showed."""


class AddedBefore(PlanChanged):
    """The file's copies are to be added to those listed, but it has been imported before."""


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
    memory: ImportMemory | None = None,
    check: Callable[[ListPlan], object] | None = None,
    progress: Callable[[float], object] | None = None,
) -> ListPlan:
    """Work out what the file would change, and change nothing. With no member, the lists start empty.

    `check` sees the plan once the file is read, and may raise to spare the work of matching its rows.
    """
    resolver = Resolver()
    with refusing_bad_files():
        file = read_list(
            data,
            kind=kind or None,
            sections=options.sections,
            judge=lambda meanings, rows: judge_columns(resolver.index, meanings, rows),
            **options.reading._asdict(),
        )
    foreign = currency_warnings(file.currency, SiteSettings.load().currency)
    plan = ListPlan(
        file=file,
        options=options,
        replacing=replacing,
        memory=memory or ImportMemory(kind_of_file=file.source),
        warnings=[*file.warnings, *foreign],
        skipped=list(file.skipped),
    )
    if check:
        check(plan)
    planner = _Planner(plan, resolver, member, answers or {}, suggest)
    for done, row in enumerate(file.rows):
        if progress and not done % 5000:
            progress(0.3 + 0.6 * done / len(file.rows))
        if row.kind == ListKind.SPARE and not plan.is_for_trade(row.binder):
            planner.put_away(row)
        elif row.kind != ListKind.SPARE or row.line not in plan.unticked:
            if plan.private_note and not options.notes:
                row = replace(row, note=row.public_note)
            planner.place(replace(row, price=None) if foreign else row)
    plan.skipped.sort(key=lambda skipped: skipped.line)
    plan_changes(plan, member)
    plan.imported_at = memories.imported_at(member, plan)
    return plan


def apply_list(*, member: Member, plan: ListPlan, seen: str | None = None, now: datetime) -> None:
    """Make all of the plan's changes or none. `seen` is the digest of the preview that the member agreed to."""
    try:
        with locked_members([member.pk]) as members:
            lists.check_member(members[member.pk])
            plan_changes(plan, member)
            if seen is not None and seen != plan.digest:
                raise PlanChanged(_("Your lists or the catalogue have changed. Check this new preview."))
            plan.imported_at = memories.imported_at(member, plan)
            if plan.imported_at and not plan.options.again:
                raise AddedBefore(_("You have imported this very file before, so nothing was added."))
            complete_suggestions(rows=plan.completions, now=now)
            propose_prices(member=member, prices=plan.prices, now=now)
            ids = add_suggestions(member=member, rows=plan.suggestions, hobby=plan.options.hobby, now=now)
            changes = [
                Change(Slot.from_code(member.pk, kind, ids[item] if isinstance(item, str) else item), before, after)
                for (kind, item), before, after in plan.changes
            ]
            lists.apply_changes(changes, now=now)
            undoing.remember(member, ListChange.Action.IMPORTED, changes, count=len(changes), now=now)
            memories.remember(member=member, plan=plan, now=now)
            forget_trades(member=member, plan=plan, now=now)
    except IntegrityError as error:
        raise Busy(_("The catalogue changed during the import. Nothing was changed; try again.")) from error


class _Planner:
    """Places each row of a file in the plan: on a list, under a question, or among the unknown."""

    def __init__(
        self, plan: ListPlan, resolver: Resolver, member: Member | None, answers: Mapping[str, int], suggest: bool
    ) -> None:
        self._plan = plan
        self._answers = answers
        self._suggest = suggest
        self._member = member.pk if member else 0
        self._resolver = resolver
        self._anchors = lists.Anchors([self._member])

    def put_away(self, row: ListRow) -> None:
        """Note a row of a binder that is not for trade, since its copies may have been spares until they went there."""
        options = self._plan.options
        is_closed = row.binder in (options.binders or {}) or row.binder.endswith(IN_A_DECK)  # and not merely new
        if is_closed and not options.adding and (item := self._resolver.find(row, guess=False).item):
            self._plan.put_away.add(Target(ListKind.SPARE, item.pk))

    def place(self, row: ListRow) -> None:
        plan = self._plan
        row = reread(row, self._resolver)
        finding, any_edition = self._find(row)
        match = RowMatch(row, finding.quantity, "matched", finding.item, any_edition, finding.namesake)
        if plan.options.only_unknown and (finding.options or (finding.item and not finding.item.is_new)):
            return
        if finding.item:
            self._note_details(finding.item, finding.row or row)
            if any_edition and row.any_edition is None and finding.doubt != Doubt.EDITION:
                match = self._as_wished(match, finding.item)
        elif finding.options:
            question = ask(match._replace(status="ambiguous"), finding.options, finding.doubt, self._answers)
            plan.questions.setdefault(question_key(row), question)
            if question.decision is None:
                plan.matches.append(question.match)
                plan.in_doubt.update(self._targets_in_doubt(match, finding))
                return
            any_edition = any_edition or question.decision == Answer.ANY_EDITION
            match = match._replace(item=question.item, any_edition=any_edition)
            if question.item and question.answer is not None:
                self._note_price(question.item, row)
        if not match.item and row.maybe_heading:
            plan.skipped.append(Skipped(row.line, row.name, _("A heading: it has no count and matches no item.")))
        elif item := match.item or self._plan_suggestion(match):
            self._put_on_list(match, item)
        else:
            plan.matches.append(match._replace(status="unknown"))

    def _as_wished(self, match: RowMatch, item: Known) -> RowMatch:
        """Settle a row that names one item, and would wish for any edition of it, against the member's exact wish."""
        if self._plan.options.any_edition:
            anchor = self._anchors.item_for(self._member, item.pk, item.title_key)
            self._plan.widened[Target(ListKind.WISH, item.pk)] = Target(ANY_EDITION, anchor)
        elif item.pk in self._only_exact:
            return match._replace(any_edition=False)
        return match

    @cached_property
    def _only_exact(self) -> set[int]:
        """The items that the member wishes for, without a wish for any edition of their title."""
        wishes = Entry.objects.filter(member=self._member, kind=ListKind.WISH)
        for_any = wishes.filter(any_edition=True).values("item__title_key")
        return set(wishes.exclude(item__title_key__in=for_any).values_list("item", flat=True))

    def _find(self, row: ListRow) -> tuple[Finding, bool]:
        """Return the item or items that the row may mean, and whether it is a wish for any edition."""
        if row.kind != ListKind.WISH or row.any_edition is False:
            return self._resolver.find(row), False
        if row.any_edition or self._plan.options.any_edition or not names_an_edition(row):
            return self._resolver.find_title(row), True
        finding = self._resolver.find(row)
        if finding.row and not names_an_edition(finding.row):  # what looked like a set was part of the name
            return self._resolver.find_title(finding.row), True
        return finding, False

    def _targets_in_doubt(self, match: RowMatch, finding: Finding) -> list[Target]:
        kinds = [match.row.kind, ANY_EDITION] if match.row.kind == ListKind.WISH else [match.row.kind]
        items = self._resolver.index.named({option.name_key for option in finding.options})
        titles = {option.title_key for option in finding.options}
        editions = [item for item in items if item.title_key in titles]
        return [
            Target(kind, item.pk) for kind in kinds for item in (editions if kind == ANY_EDITION else finding.options)
        ]

    def _note_details(self, item: Known, row: ListRow) -> None:
        """Plan to add the row's details to an item that is only a suggestion, and to propose its price."""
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

    def _plan_suggestion(self, match: RowMatch) -> Known | None:
        nameless = not (match.row.name or match.row.code or match.row.external_ids)
        if nameless or not (self._suggest and match.quantity):
            return None
        row = match.row
        index = self._resolver.index
        if match.namesake and (not row.name or match.namesake.name.startswith(f"{row.name} // ")):
            row = replace(row, name=match.namesake.name)  # so that it is an edition of the same title
        code = index.codes.free(derive_code(row))
        self._plan.suggestions[code] = row
        return index.add(code, row)

    def _put_on_list(self, match: RowMatch, item: Known) -> None:
        if item.is_new:
            match = match._replace(status="suggested", item=None)
        kind = match.row.kind
        if match.any_edition:
            anchor = self._anchors.item_for(self._member, item.pk, item.title_key)
            kind = ANY_EDITION
            item = self._resolver.index.items.get(anchor, item)
        self._plan.listed[Target(kind, item.code if item.is_new else item.pk)].append(match)
        self._plan.matches.append(match)
