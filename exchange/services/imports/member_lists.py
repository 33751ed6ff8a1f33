"""Previews and imports one member's own file."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Literal, NamedTuple

from django.db import IntegrityError
from django.utils.translation import gettext as _

from exchange import limits
from exchange.importing import ListRow, Skipped, derive_code, fold, read_list
from exchange.models import ListKind, Member, SiteSettings
from exchange.services import lists
from exchange.services.errors import Refused
from exchange.services.imports.reading import currency_warnings, digest_of, refusal_at, refusing_bad_files
from exchange.services.imports.resolving import Known, Resolver
from exchange.services.imports.suggestions import add_suggestions
from exchange.services.locking import locked_members

Status = Literal["matched", "ambiguous", "unknown", "suggested"]
Target = tuple[str, int | str]
"""A list, and an item's id or the code of an item that is to be suggested."""


class PlanChanged(Refused):
    """The import would no longer do what its preview showed."""


class Reading(NamedTuple):
    """What became of one row."""

    row: ListRow
    quantity: int
    status: Status
    item: Known | None = None

    @property
    def label(self) -> str:
        name = self.row.name or derive_code(self.row)
        return f"{name} ({self.row.editions[0]})" if self.row.editions else name


class Question(NamedTuple):
    reading: Reading
    options: Sequence[Known]
    answer: int | None  # an item's id, 0 for none of them, or None while it is open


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
    changes: dict[Target, tuple[lists.Held, lists.Held]] = field(default_factory=dict)
    kept_reserved: int = 0  # entries that stay higher than the file says

    @property
    def digest(self) -> str:
        return digest_of([(target, old[:3], new[:3]) for target, (old, new) in self.changes.items()], self.suggestions)


def preview_list(
    *,
    member: Member | None,
    data: bytes,
    kind: str | None,
    replacing: bool = False,
    suggest: bool = False,
    answers: Mapping[str, int] | None = None,
    progress: Callable[[float], object] | None = None,
) -> ListPlan:
    """Work out what the file would change, and change nothing. With no member, the lists start empty."""
    with refusing_bad_files():
        file = read_list(data, kind=kind or None)
    foreign = currency_warnings(file.currency, SiteSettings.load().currency)
    plan = ListPlan(file.source, file.kinds, replacing, [*file.warnings, *foreign], list(file.skipped))
    resolver = Resolver()
    for done, row in enumerate(file.rows):
        if progress and not done % 5000:
            progress(0.3 + 0.6 * done / len(file.rows))
        _place(plan, replace(row, price=None) if foreign else row, resolver, answers or {}, suggest)
    plan.skipped.sort(key=lambda skipped: skipped.line)
    _compare(plan, member)
    return plan


def apply_list(*, member: Member, plan: ListPlan, seen: str | None = None, now: datetime) -> None:
    """Make all of the plan's changes or none. `seen` is the digest of the preview that the member agreed to."""
    try:
        with locked_members([member.pk]) as members:
            if members[member.pk].deleted_at:
                raise Refused(_("This account has been deleted."))
            _compare(plan, member)
            if seen is not None and seen != plan.digest:
                raise PlanChanged(_("Your lists or the catalogue have changed. Check this new preview."))
            ids = add_suggestions(member=member, rows=plan.suggestions, now=now)
            changes = [
                lists.Change((member.pk, kind, ids[item] if isinstance(item, str) else item), before, after)
                for (kind, item), (before, after) in plan.changes.items()
            ]
            lists.apply_changes(changes, now=now)
    except IntegrityError as error:
        raise Refused(_("The catalogue changed during the import. Nothing was changed; try again.")) from error


def _place(plan: ListPlan, row: ListRow, resolver: Resolver, answers: Mapping[str, int], suggest: bool) -> None:
    quantity, item, options = resolver.find(row)
    if options:
        key = digest_of(row.code, fold(row.name), row.editions, row.number, row.external_ids)
        answer = answers.get(key)
        item = next((option for option in options if option.pk == answer), None) if answer else None
        reading = Reading(row, quantity, "ambiguous")
        plan.questions.setdefault(key, Question(reading, options, answer if item or answer == 0 else None))
        if not item and answer != 0:
            plan.readings.append(reading)
            plan.in_doubt.update((row.kind, option.pk) for option in options)
            return
    if item:
        reading = Reading(row, quantity, "matched", item)
        plan.wanted[row.kind, item.pk].append(reading)
    elif row.maybe_heading:
        plan.skipped.append(Skipped(row.line, row.name, _("A heading: it has no count and matches no item.")))
        return
    elif suggest and quantity and not resolver.with_code(code := _suggested_code(plan, row)):
        reading = Reading(row, quantity, "suggested")
        plan.suggestions.setdefault(code, row)
        plan.wanted[row.kind, code].append(reading)
    else:
        reading = Reading(row, quantity, "unknown")
    plan.readings.append(reading)


def _suggested_code(plan: ListPlan, row: ListRow) -> str:
    code = derive_code(row)
    first = plan.suggestions.get(code, row)
    if row.code or row.external_ids or fold(first.name) == fold(row.name):
        return code
    return derive_code(replace(row, number=""))  # another item has this edition and number


def _compare(plan: ListPlan, member: Member | None) -> None:
    """Set the plan's changes against the member's lists as they are now."""
    slots = lists.held([member.pk], kind__in=plan.kinds) if member else {}
    held: dict[Target, lists.Held] = {(kind, item): slots[owner, kind, item] for owner, kind, item in sorted(slots)}
    targets = {
        target: _summed(readings, held.get(target, lists.EMPTY), spare=target[0] == ListKind.SPARE)
        for target, readings in plan.wanted.items()
    }
    if plan.replacing:
        for target, before in held.items():
            if target not in targets and target not in plan.in_doubt:
                targets[target] = before._replace(quantity=0)
    plan.changes, plan.kept_reserved = {}, 0
    lengths = {kind: sum(target[0] == kind for target in held) for kind in plan.kinds}
    for target, asked in targets.items():
        before = held.get(target, lists.EMPTY)
        after = asked if asked.quantity >= before.reserved else asked._replace(quantity=before.reserved)
        plan.kept_reserved += after is not asked
        if after != before and (after.quantity or before.quantity):
            plan.changes[target] = before, after
            lengths[target[0]] += bool(after.quantity) - bool(before.quantity)
    lists.check_length(max(lengths.values(), default=0))


def _summed(readings: list[Reading], before: lists.Held, *, spare: bool) -> lists.Held:
    quantity = sum(reading.quantity for reading in readings)
    if quantity > limits.MAX_QUANTITY:
        message = _("The rows for this entry add up to more than %d.") % limits.MAX_QUANTITY
        raise refusal_at(readings[-1].row.line, message)
    if not spare:
        return before._replace(quantity=quantity)
    return before._replace(
        quantity=quantity,
        condition=_joined((each.row.condition for each in readings), limits.MAX_CONDITION_LENGTH) or before.condition,
        note=_joined((each.row.note for each in readings), limits.MAX_NOTE_LENGTH) or before.note,
    )


def _joined(texts: Iterable[str], length: int) -> str:
    return ", ".join(dict.fromkeys(filter(None, texts)))[:length]
