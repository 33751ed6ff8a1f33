"""Plans as the JSON that a preview page shows: full counts, and the first rows of each kind."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from heapq import nsmallest
from itertools import islice
from typing import Any

from exchange.importing import ANY_EDITION, ListFile, ListRow, ReadError, SeveralSheets, Skipped, UnknownColumns
from exchange.importing.grades import asked_grade, asked_languages
from exchange.importing.readers.lists import NOTHING_FOR_TRADE
from exchange.importing.tables.list_table import IN_A_DECK
from exchange.models import Item, ListKind
from exchange.models.lists import list_of, remarks_of
from exchange.services.imports.catalogue import CataloguePlan, Details, ItemChange
from exchange.services.imports.choices import Question, RowMatch, Sparing
from exchange.services.imports.list_plans import ListPlan
from exchange.services.imports.resolving import Doubt
from exchange.services.imports.spellings import names_an_edition
from exchange.services.items.hobbies import Hobbies

SHOWN = 200
QUESTIONS_AT_ONCE = 100
MAX_OPTIONS = 200
_NAMES_AS_READ = 5
_ROWS_AS_UNDERSTOOD = 3
MAX_OWNED = 700  # to tick. With the questions and the columns, a form stays under Django's 1,000 fields.


def summarise_catalogue(plan: CataloguePlan) -> dict[str, Any]:
    cleared = [change for change in plan.changes if change.before and change.before.value and not change.after.value]
    others = (change for change in plan.changes if change.after.value or not (change.before and change.before.value))
    # Each kind gets room, so that many cleared values cannot hide a large move.
    changes = nsmallest(SHOWN // 2, cleared, key=_largest_move_first)
    changes += nsmallest(SHOWN - len(changes), others, key=_largest_move_first)
    texts = (text for row in plan.file.rows for text in (row.name, row.edition, row.creator, row.category))
    return _common(plan.file.source, plan.digest, plan.warnings, plan.skipped) | {
        "letters": _letters(plan.file.encoding, texts, (row.name or row.code for row in plan.file.rows)),
        "layout": plan.file.layout and asdict(plan.file.layout),
        "added": plan.added,
        "updated": plan.updated,
        "unchanged": plan.unchanged,
        "cleared": len(cleared),
        "change_count": len(plan.changes),
        "changes": [{"before": before and _item(before), "after": _item(after)} for before, after in changes],
    }


def summarise_list(plan: ListPlan) -> dict[str, Any]:
    counts = Counter(_effect(before.quantity, after.quantity) for _target, before, after in plan.changes)
    changed = {change.target for change in plan.changes}
    widened = min(len((plan.widened.keys() - plan.listed.keys()) & changed), counts["added"], counts["removed"])
    counts.update(added=-widened, removed=-widened, updated=widened)
    statuses = Counter(match.status for match in plan.matches)
    unknown = (match for match in plan.matches if match.status == "unknown")
    questions = sorted(plan.questions.items(), key=lambda pair: pair[1].decision is not None)
    wishes = [match.row for match in plan.matches if match.row.kind == ListKind.WISH]
    file = plan.file
    hobbies = Hobbies()
    warnings = [warning for warning in plan.warnings if not warning.startswith(NOTHING_FOR_TRADE) or not plan.owned]
    parts = summarise_sparing(plan) | summarise_columns(file)
    return _common(file.source, plan.digest, warnings, plan.skipped) | {
        **parts,
        **{effect: counts[effect] for effect in ("added", "updated", "removed")},
        "kinds": file.kinds,
        "unread_columns": file.unread,
        "sections": list(file.sections.items())[:QUESTIONS_AT_ONCE],
        "is_remembered": bool(plan.memory.options),
        "new_binders": [name for name in plan.binders if name not in (plan.options.binders or [name])],
        "imported_at": plan.imported_at,
        "own_copies": plan.own_copies,
        "traded_copies": sum(plan.traded.values()),
        "traded_count": len(plan.traded),
        "traded": [plan.listed[target][0].label for target in islice(plan.traded, _NAMES_AS_READ)],
        "private_note": _storable(plan.private_note),
        "left_out": plan.left_out,
        "names_editions": any(row.any_edition is None and names_an_edition(row) for row in wishes),
        "stating_standards": sum(bool(asked_grade(row.condition) or asked_languages(row.language)) for row in wishes),
        "insisting": plan.insisting,
        "copies": sum(match.quantity for match in plan.matches),
        "ambiguous": statuses["ambiguous"],
        "suggested": len(plan.suggestions),
        "asks_hobby": any(not hobbies.of_new_item(row.external_ids) for row in plan.suggestions.values()),
        "priced": len(plan.prices),
        "kept_reserved": plan.kept_reserved,
        "kept_copies": plan.kept_copies,
        "unknown_count": statuses["unknown"],
        "unknown": [_row_summary(match) for match in islice(unknown, SHOWN)],
        "question_count": len(questions),
        "open_count": sum(question.decision is None for _key, question in questions),
        "questions": [_question(key, question) for key, question in questions[:QUESTIONS_AT_ONCE]],
        "doubts": _doubts(list(plan.questions.values())),
        "change_count": len(plan.changes),
        "changes": _list_changes(plan),
    }


def summarise_question(error: ReadError, rows: Sequence[ListRow] = ()) -> dict[str, Any]:
    """Return what a page needs to ask which sheet or which column is which. For any other error that is nothing."""
    if isinstance(error, SeveralSheets):
        return {"sheets": list(map(_storable, error.sheets)), "letters": None}
    if not isinstance(error, UnknownColumns):
        return {}
    fault = "" if error.layout.is_guess or error.layout.questions else error.reason
    return {"unread": _storable(fault), "layout": asdict(error.layout), "understood": _understood(rows)}


def summarise_columns(file: ListFile) -> dict[str, Any]:
    """Return how a member's file was read: its letters, its columns and its first rows."""
    texts = (text for row in file.rows for text in (row.name, *row.editions, row.creator, row.note))
    return {
        "letters": _letters(file.encoding, texts, (row.name or row.code for row in file.rows)),
        "layout": file.layout and asdict(file.layout),
        "understood": _understood(file.rows),
    }


def summarise_sparing(plan: ListPlan) -> dict[str, Any]:
    """Return what a member chooses their spares from: a file's binders and, if it is a collection, its rows."""
    is_first = plan.options.binders is None and bool(plan.owned) and not plan.options.sparing
    return {
        "letters": None,
        "owned_copies": sum(row.quantity for row in plan.owned),
        "owned": [(row.line, row.name or row.code) for row in plan.owned] if len(plan.owned) <= MAX_OWNED else [],
        "unticked": sorted(plan.unticked) if plan.options.sparing == Sparing.TICKED else None,
        "binders": [
            {
                "name": name,
                "copies": copies,
                "is_chosen": not name.endswith(IN_A_DECK) if is_first else plan.is_for_trade(name),
            }
            for name, copies in plan.binders.most_common()
        ],
    }


def _understood(rows: Sequence[ListRow]) -> list[dict[str, Any]]:
    return [
        _row_summary(RowMatch(row, row.quantity, "unknown"))
        | {"remarks": remarks_of(row.condition, row.language, row.public_note)}
        for row in rows[:_ROWS_AS_UNDERSTOOD]
    ]


def _letters(encoding: str | None, texts: Iterable[str | None], names: Iterable[str]) -> dict[str, Any] | None:
    """Return a few names as they were read, to judge the encoding by, or None if the file leaves no choice of it.

    Only letters beyond ASCII can be wrong, so `texts` with those are shown if there are any, and otherwise `names`.
    """
    if encoding is None:
        return None
    accented = dict.fromkeys(text for text in texts if text and not text.isascii())
    shown = islice(accented or filter(None, names), _NAMES_AS_READ)
    return {"names": list(map(_storable, shown)), "is_doubtful": bool(accented) and not encoding.startswith("utf")}


def _common(source: str, digest: str, warnings: Sequence[str], skipped: Sequence[Skipped]) -> dict[str, Any]:
    faults_first = sorted(skipped, key=lambda each: not each.unreadable)
    return {
        "source": source,
        "digest": digest,
        "warnings": [_storable(warning) for warning in warnings[:SHOWN]],
        "skipped_count": len(skipped),
        "skipped": [
            asdict(each) | {"text": _storable(each.text), "reason": _storable(each.reason)}
            for each in faults_first[:SHOWN]
        ],
    }


def _storable(text: str) -> str:
    """Return text without the NUL that an unreadable line may quote, which PostgreSQL's JSON cannot hold."""
    return text.replace("\0", "\ufffd")


def _largest_move_first(change: ItemChange) -> tuple[bool, int]:
    before, after = change
    return (False, -abs((after.value or 0) - (before.value or 0))) if before else (True, 0)


def _item(item: Details) -> dict[str, Any]:
    return item._asdict() | {"details": item.details}


def _effect(before: int, after: int) -> str:
    return "removed" if not after else "updated" if before else "added"


def _row_summary(match: RowMatch) -> dict[str, Any]:
    return {
        "line": match.row.line,
        "label": match.label,
        "quantity": match.quantity,
        "price": match.row.price,
        "namesake": match.namesake and not match.namesake.is_new and match.namesake.label,
    }


def _question(key: str, question: Question) -> dict[str, Any]:
    shown = question.options[:MAX_OPTIONS]
    alike = Counter(option.label for option in shown)
    options = [
        {"id": each.pk, "label": each.label, "value": each.value, "code": each.code if alike[each.label] > 1 else ""}
        for each in shown
    ]
    return _row_summary(question.match) | {
        "key": key,
        "answer": question.answer,
        "ruled": question.rule is not None,
        "options": options,
        "any_edition": _may_be_any_edition(question),
    }


def _doubts(questions: list[Question]) -> list[dict[str, Any]]:
    """Return each kind of question that was asked, so that one choice can answer all of a kind."""
    by_kind = {doubt: [question for question in questions if question.doubt == doubt] for doubt in Doubt}
    return [
        {"kind": doubt, "count": len(asked), "rule": asked[0].rule, "any_edition": any(map(_may_be_any_edition, asked))}
        for doubt, asked in by_kind.items()
        if asked
    ]


def _may_be_any_edition(question: Question) -> bool:
    return question.doubt == Doubt.EDITION and question.match.row.kind == ListKind.WISH


def _list_changes(plan: ListPlan) -> list[dict[str, Any]]:
    """Return the changes to show. Removals lead, so that a long preview cannot hide them."""
    shown = sorted(plan.changes, key=lambda change: (bool(change.after.quantity), not change.before.quantity))[:SHOWN]
    items = Item.objects.in_bulk([change.target.item for change in shown if isinstance(change.target.item, int)])
    rows = []
    for target, before, after in shown:
        kind, key = target
        item = items.get(key)
        if kind == ANY_EDITION:
            label = item.name if item else plan.listed[target][0].row.name
        else:
            label = plan.listed[target][0].label if isinstance(key, str) else str(item or "")
        rows.append(
            {
                "kind": list_of(kind),
                "any_edition": kind == ANY_EDITION,
                "label": label,
                "suggested": isinstance(key, str),
                "before": before.quantity,
                "after": after.quantity,
                "remarks": remarks_of(after.condition, after.language, after.note),
                "standards": {"worst_grade": after.worst_grade, "languages": after.languages, "up_to": after.up_to},
            }
        )
    return rows
