"""Plans as the JSON that a preview page shows: full counts, and the first rows of each kind."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from itertools import islice
from typing import Any

from exchange.importing import Skipped
from exchange.models import Item
from exchange.services.imports.catalogue import CataloguePlan
from exchange.services.imports.member_lists import ListPlan, Question, Reading

SHOWN = 200
QUESTIONS_AT_ONCE = 100
MAX_OPTIONS = 200


def summarise_catalogue(plan: CataloguePlan) -> dict[str, Any]:
    changes = sorted(plan.changes, key=lambda change: change.before is None)[:SHOWN]
    return _common(plan.source, plan.digest, plan.warnings, plan.skipped) | {
        "added": plan.added,
        "updated": plan.updated,
        "unchanged": plan.unchanged,
        "change_count": len(plan.changes),
        "changes": [{"before": before and before._asdict(), "after": after._asdict()} for before, after in changes],
    }


def summarise_list(plan: ListPlan) -> dict[str, Any]:
    counts = Counter(_effect(before.quantity, after.quantity) for before, after in plan.changes.values())
    statuses = Counter(reading.status for reading in plan.readings)
    unknown = (reading for reading in plan.readings if reading.status == "unknown")
    questions = sorted(plan.questions.items(), key=lambda pair: pair[1].answer is not None)
    return _common(plan.source, plan.digest, plan.warnings, plan.skipped) | {
        **{effect: counts[effect] for effect in ("added", "updated", "removed")},
        "kinds": plan.kinds,
        "copies": sum(reading.quantity for reading in plan.readings),
        "matched": statuses["matched"],
        "ambiguous": statuses["ambiguous"],
        "suggested": len(plan.suggestions),
        "kept_reserved": plan.kept_reserved,
        "unknown_count": statuses["unknown"],
        "unknown": [_reading(reading) for reading in islice(unknown, SHOWN)],
        "question_count": len(questions),
        "questions": [_question(key, question) for key, question in questions[:QUESTIONS_AT_ONCE]],
        "change_count": len(plan.changes),
        "changes": _list_changes(plan),
    }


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
    """PostgreSQL's JSON cannot hold the NUL that an unreadable line may quote."""
    return text.replace("\0", "\ufffd")


def _effect(before: int, after: int) -> str:
    return "removed" if not after else "updated" if before else "added"


def _reading(reading: Reading) -> dict[str, Any]:
    return {"line": reading.row.line, "label": reading.label, "quantity": reading.quantity}


def _question(key: str, question: Question) -> dict[str, Any]:
    options = [{"id": each.pk, "label": each.label, "code": each.code} for each in question.options[:MAX_OPTIONS]]
    return _reading(question.reading) | {"key": key, "answer": question.answer, "options": options}


def _list_changes(plan: ListPlan) -> list[dict[str, Any]]:
    """Removals lead, so that a long preview cannot hide them."""
    shown = sorted(plan.changes.items(), key=lambda pair: (bool(pair[1][1].quantity), not pair[1][0].quantity))[:SHOWN]
    items = Item.objects.in_bulk([item for (_kind, item), _change in shown if isinstance(item, int)])
    return [
        {
            "kind": kind,
            "label": plan.wanted[kind, item][0].label if isinstance(item, str) else str(items.get(item, "")),
            "suggested": isinstance(item, str),
            "before": before.quantity,
            "after": after.quantity,
            "remarks": " · ".join(filter(None, (after.condition, after.note))),
        }
        for (kind, item), (before, after) in shown
    ]
