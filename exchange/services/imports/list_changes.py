"""Works out how the rows of a member's file change the entries that they have now."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import reduce
from operator import or_

from exchange.importing import ANY_EDITION
from exchange.importing.grades import asked_grade, asked_languages, grade_of, language_bits
from exchange.models import ListKind, Member
from exchange.models.lists import Slot, list_of
from exchange.services.entries import lists
from exchange.services.imports import keeping
from exchange.services.imports.choices import RowMatch
from exchange.services.imports.list_plans import ListPlan, PlannedChange, Target
from exchange.services.imports.reading import at_line
from exchange.services.imports.rewording import reworded
from exchange.services.matching.editions import starting_caps
from exchange.services.slots.storage import entries_by_slot
from exchange.services.slots.values import (
    NO_ENTRY,
    EntryValues,
    added_up,
    at_least_reserved,
    changes_between,
    laid_over,
    with_standards_of,
    with_total,
)

_NO_SLOT = Slot(0, "", 0)  # an item that is to be suggested has no id yet
_Entries = dict[Target, list[EntryValues]]


def plan_changes(plan: ListPlan, member: Member | None) -> None:
    """Fill in the plan's changes, by comparing its rows with the member's lists as they are now."""
    slots = entries_by_slot([member.pk], kind__in=plan.file.kinds) if member else {}
    current = dict(sorted((Target(slot.list_code, slot.item), entries) for slot, entries in slots.items()))
    new = (rows for target, rows in plan.listed.items() if target.list_code == ANY_EDITION and target not in current)
    caps = starting_caps(first.item.title_key for first, *_others in new if first.item)
    replaced: dict[Target, list[EntryValues]] = defaultdict(list)  # exact wishes, by the wider one that replaces them
    for exact, target in plan.widened.items():
        if exact not in plan.listed:
            replaced[target] += current.get(exact, [])
    kept = keeping.copies_to_keep(plan, current)
    own = keeping.own_spares(member if ListKind.WISH in plan.file.kinds else None)
    plan.kept_copies, plan.own_copies = sum(kept.values()), 0
    targets = {}
    for target, matches in plan.listed.items():
        before = current.get(target, [])
        if target.list_code == ListKind.SPARE:
            targets[target] = _spares(plan, matches, before, kept[target])
        else:
            targets[target] = [_wish(plan, target, before, replaced.get(target, []), caps, own)]
        if len(matches) > 1 or plan.options.adding:
            with at_line(matches[-1].row.line):
                lists.check_quantity(EntryValues(max(each.quantity for each in targets[target])), matches[-1].label)
    _hold_back_traded(plan, member, targets, current, replaced)
    for target, before in current.items():
        is_dropped = (plan.replacing or target in plan.put_away) and target not in plan.in_doubt
        if target not in targets and (target in plan.widened or is_dropped):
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


def _hold_back_traded(
    plan: ListPlan, member: Member | None, targets: _Entries, current: _Entries, replaced: _Entries
) -> None:
    """Take out of `targets` the copies that are more than is listed now only because trades have taken them."""
    plan.traded = {}
    pools = {kind: keeping.traded_since(member, kind) for kind in plan.file.kinds}
    for target, after in () if plan.options.adding else targets.items():
        before = current.get(target, [])
        listed = sum(each.quantity for each in [*before, *replaced.get(target, [])])
        more = sum(each.quantity for each in after) - listed
        if more > 0 and (copies := pools[list_of(target.list_code)].take(target, plan.listed[target][0], more)):
            plan.traded[target] = copies
            if not plan.options.relist:
                targets[target] = keeping.without_added(before, after, copies)


def _wish(
    plan: ListPlan,
    target: Target,
    before: list[EntryValues],
    replaced: list[EntryValues],
    caps: Mapping[int, int],
    own: keeping.Pool,
) -> EntryValues:
    """Return the wish that the target's rows add up to. What they leave blank stays as it is."""
    first, *_others = matches = plan.listed[target]
    cap = caps.get(first.item.title_key) if first.item and target.list_code == ANY_EDITION else None
    wish = before[0] if before else NO_ENTRY
    copies = sum(each.quantity for each in matches)
    owned = own.take(target, first, copies)
    plan.own_copies += owned
    copies -= owned if plan.options.less_spares else 0
    copies += sum(each.quantity for each in [*before, *replaced]) if plan.options.adding else 0
    if replaced:
        wish = with_standards_of(wish, [wish, *replaced])
    wish = lists.for_any_edition(before, wish, cap if first.row.up_to is None else None)
    return _with_standards(wish, plan, matches).with_quantity(copies)


def _spares(plan: ListPlan, matches: list[RowMatch], before: list[EntryValues], to_keep: int) -> list[EntryValues]:
    rows = [
        EntryValues(
            quantity=each.quantity, condition=each.row.condition, language=each.row.language, note=each.row.note
        )
        for each in matches
    ]
    if to_keep:
        rows = _without_the_best(rows, to_keep)
    if plan.options.adding:
        alike = defaultdict(list)
        for entry in [*before, *rows]:
            alike[entry.copy_type].append(entry)
        return list(map(added_up, alike.values()))
    if len(before) > 1 and not any(row.condition or row.language for row in rows):
        return with_total(before, sum(row.quantity for row in rows))
    if before:
        before, rows = reworded(before, rows, [match.row for match in matches])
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
    """Return the wish with its rows' standards. Several rows ask for whatever any of them would take.

    Words that cannot be a standard are passed over, and a row that gives none leaves the standard as it is.
    """
    rows = [match.row for match in matches]
    if up_to := max(row.up_to or 0 for row in rows):
        wish = wish._replace(up_to=up_to)
    if not plan.insisting:
        return wish
    grades = [grade for row in rows if (grade := asked_grade(row.condition)) is not None]
    if grades and all(grade_of(row.condition) for row in rows):
        wish = wish._replace(worst_grade=min(grades) and max(grades))
    languages = [bits for row in rows if (bits := asked_languages(row.language)) is not None]
    if languages and all(language_bits(row.language) for row in rows):
        wish = wish._replace(languages=min(languages) and reduce(or_, languages))
    return wish
