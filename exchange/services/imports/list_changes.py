"""Works out how the rows of a member's file change the entries that they have now."""

from collections import Counter
from collections.abc import Mapping
from functools import reduce
from operator import or_

from exchange.importing import ANY_EDITION
from exchange.importing.grades import ANY, grade_of, language_bits
from exchange.models import ListKind, Member
from exchange.models.lists import Slot, list_of
from exchange.services.entries import lists
from exchange.services.entries.changes import EntryValues, at_least_reserved, changes_between, laid_over, with_total
from exchange.services.imports.choices import Options, RowMatch
from exchange.services.imports.list_plans import ListPlan, PlannedChange, Target
from exchange.services.imports.reading import at_line
from exchange.services.matching.editions import starting_caps

_NO_SLOT = Slot(0, "", 0)  # an item that is to be suggested has no id yet


def plan_changes(plan: ListPlan, member: Member | None) -> None:
    """Fill in the plan's changes, by comparing its rows with the member's lists as they are now."""
    slots = lists.entries_by_slot([member.pk], kind__in=plan.file.kinds) if member else {}
    current = dict(sorted((Target(slot.list_code, slot.item), entries) for slot, entries in slots.items()))
    new = (rows for target, rows in plan.listed.items() if target.list_code == ANY_EDITION and target not in current)
    caps = starting_caps(first.item.title_key for first, *_others in new if first.item)
    plan.kept_copies = 0
    targets = {target: _entries_asked_for(plan, target, current.get(target, []), caps) for target in plan.listed}
    for target, before in current.items():
        if target not in targets and (target in plan.widened or (plan.replacing and target not in plan.in_doubt)):
            targets[target] = [entry.with_quantity(0) for entry in before]
    plan.changes = []
    plan.kept_reserved = 0
    for target, asked in targets.items():
        after = at_least_reserved(asked)
        plan.kept_reserved += after != asked
        changes = changes_between(_NO_SLOT, current.get(target, []), after)
        plan.changes += [PlannedChange(target, change.before, change.after) for change in changes]
    lengths = Counter(list_of(target.list_code) for target, entries in current.items() for _entry in entries)
    for target, old, new_values in plan.changes:
        lengths[list_of(target.list_code)] += bool(new_values.quantity) - bool(old.quantity)
    lists.check_length(max(lengths.values(), default=0))


def _entries_asked_for(
    plan: ListPlan, target: Target, before: list[EntryValues], caps: Mapping[int, int]
) -> list[EntryValues]:
    """Return the entries that the target's rows add up to. What they leave blank stays as it is."""
    matches = plan.listed[target]
    if target.list_code == ListKind.SPARE:
        after = _spares(plan, matches, before)
    else:
        first = matches[0]
        cap = caps.get(first.item.title_key) if first.item and target.list_code == ANY_EDITION else None
        wish = before[0] if before else EntryValues(up_to=cap if first.row.up_to is None else None)
        after = [_with_standards(wish, plan, matches).with_quantity(sum(each.quantity for each in matches))]
    if len(matches) > 1:
        with at_line(matches[-1].row.line):
            lists.check_quantity(EntryValues(max(each.quantity for each in after)), matches[-1].label)
    return after


def _spares(plan: ListPlan, matches: list[RowMatch], before: list[EntryValues]) -> list[EntryValues]:
    rows = [
        EntryValues(
            quantity=each.quantity, condition=each.row.condition, language=each.row.language, note=each.row.note
        )
        for each in matches
    ]
    copies = sum(row.quantity for row in rows)
    to_keep = copies if _is_too_dear(matches, plan.options) else min(plan.options.keep, copies)
    plan.kept_copies += to_keep
    if to_keep:
        rows = _without_the_best(rows, to_keep)
    if len(before) > 1 and not any(row.condition or row.language for row in rows):
        return with_total(before, copies - to_keep)
    return laid_over(before, rows, replacing=plan.replacing)


def _without_the_best(rows: list[EntryValues], to_keep: int) -> list[EntryValues]:
    """Return the rows without `to_keep` of their copies. A collector keeps the best ones."""
    spare = []
    for row in sorted(rows, key=lambda row: row.free_copies.preference):
        kept = min(to_keep, row.quantity)
        spare.append(row._replace(quantity=row.quantity - kept))
        to_keep -= kept
    return spare


def _with_standards(wish: EntryValues, plan: ListPlan, matches: list[RowMatch]) -> EntryValues:
    """Return the wish with its rows' standards. Several rows ask for whatever any of them would take."""
    rows = [match.row for match in matches]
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


def _is_too_dear(matches: list[RowMatch], options: Options) -> bool:
    """Say whether the item is worth more than the member will spare, by its value or else by the file's price."""
    if options.keep_above is None:
        return False
    return any(((each.item and each.item.value) or each.row.price or 0) > options.keep_above for each in matches)
