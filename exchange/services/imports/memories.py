"""Remembers what a member chose for each kind of file, so that their next import of it starts from there."""

from datetime import datetime
from operator import itemgetter
from typing import NamedTuple

from exchange.importing import Reading
from exchange.importing.columns.headers import heading_key
from exchange.importing.readers.lists import open_list
from exchange.importing.report import Report
from exchange.importing.tables.opening import Table
from exchange.models import ImportMemory, Member
from exchange.services.imports.choices import DEFAULTS, Sparing, question_key, rule_key
from exchange.services.imports.list_plans import ListPlan
from exchange.services.imports.reading import digest_of, refusing_bad_files
from exchange.services.imports.resolving import Doubt

_RULES = ("sparing", "binders", "keep", "keep_titles", "keep_above", "any_edition", "insist", "less_spares")
_KEPT_KINDS = 20  # for each member
_KEPT_FILES = 50
_KEPT_ANSWERS = 20_000


class KindOfFile(NamedTuple):
    """What a member's choices are remembered under."""

    name: str  # a site's, or a digest of a spreadsheet's headings
    headings: str  # a digest of them, or "" if there are none


def kind_of_file(data: bytes, reading: Reading) -> KindOfFile:
    with refusing_bad_files():
        opened = open_list(data, Report(), reading)
    if not isinstance(opened, Table):
        return KindOfFile("Text", "")
    header = opened.header
    headings = digest_of(*map(heading_key, header.cells)) if any(header.cells) else ""
    return KindOfFile(header.source.name if header.source.is_fixed else headings or "Table", headings)


def recall(member: Member | None, file: KindOfFile) -> ImportMemory:
    """Return what the member chose for this kind of file. If it is their first, that is blank and unsaved."""
    stored = member and member.import_memories.filter(kind_of_file=file.name).first()
    memory = stored or ImportMemory(kind_of_file=file.name)
    # Two files without headings may have nothing in common, and one site's wishlist may differ from its collection.
    if not file.headings or memory.headings != file.headings:
        memory.headings, memory.kind = file.headings, ""
        memory.options.pop("columns", None)
    return memory


def imported_at(member: Member | None, plan: ListPlan) -> str:
    """Return when the member last imported these very rows, in ISO form, if adding them would double them."""
    if not plan.options.adding or plan.options.only_unknown:
        return ""
    files = member.import_memories.values_list("files", flat=True) if member else ()
    return max((each.get(plan.rows_digest, "") for each in files), default="")


def remember(*, member: Member, plan: ListPlan, now: datetime) -> None:
    """Store the choices of an import that has been made. Lock the member first."""
    memory, options = plan.memory, plan.options
    names = (*_RULES, "sections", *["columns"] * options.has_headings)
    chosen = {name: getattr(options, name) for name in names if getattr(options, name) != getattr(DEFAULTS, name)}
    stored = member.import_memories.filter(kind_of_file=memory.kind_of_file).first() or memory
    ticked = stored.ticked
    if plan.owned and options.sparing == Sparing.TICKED:
        ticked = sorted({question_key(row) for row in plan.owned if row.line not in plan.unticked})
    answers = memory.answers | _answers_to_keep(plan)
    files = stored.files | {plan.rows_digest: now.isoformat()}
    values = {
        "headings": memory.headings,
        "kind": plan.file.kinds[0] if len(plan.file.kinds) == 1 else "",
        "options": chosen,
        "answers": dict([(key, answer) for key, answer in answers.items() if answer is not None][-_KEPT_ANSWERS:]),
        "ticked": ticked,
        "files": dict(sorted(files.items(), key=itemgetter(1))[-_KEPT_FILES:]),
        "updated_at": now,
    }
    ImportMemory.objects.update_or_create(member=member, kind_of_file=memory.kind_of_file, defaults=values)
    oldest = member.import_memories.order_by("-updated_at").values_list("pk", flat=True)[_KEPT_KINDS:]
    ImportMemory.objects.filter(pk__in=list(oldest)).delete()


def _answers_to_keep(plan: ListPlan) -> dict[str, int | None]:
    """Return each question's answer. Of those for all of a kind, only that about editions is safe for new rows."""
    answers: dict[str, int | None] = {}
    for key, question in plan.questions.items():
        if question.doubt == Doubt.EDITION:
            answers |= {key: question.answer, rule_key(Doubt.EDITION): question.rule}
        else:
            answers[key] = question.item.pk if question.item else question.decision
    return answers
