"""Previews a member's upload: with their last import's choices, and after the questions that must come first."""

from contextlib import suppress
from typing import Any

from django.utils.translation import gettext as _

from exchange.importing import ListRow, ReadError, UnknownColumns, UnmarkedList, read_list
from exchange.models import ImportMemory, ListKind, Upload
from exchange.services.imports import memories
from exchange.services.imports.choices import DEFAULTS, Options
from exchange.services.imports.list_plans import ListPlan
from exchange.services.imports.member_lists import preview_list
from exchange.services.imports.reading import BadFile
from exchange.services.imports.summaries import summarise_columns, summarise_question, summarise_sparing
from exchange.services.jobs import Claim


class Unanswered(Exception):
    """There can be no preview until the member answers the question in `summary`."""

    def __init__(self, summary: dict[str, Any]) -> None:
        super().__init__()
        self.summary = summary


def preview_upload(claim: Claim[Upload]) -> ListPlan:
    """Return the plan for a member's upload. A file that does not say which list it holds gets the likelier one."""
    job = claim.job
    memory = _recall(job)
    try:
        return preview_list(
            member=job.member,
            data=bytes(job.data),
            kind=job.kind,
            replacing=job.replace,
            suggest=job.suggest,
            options=Options(**job.options),
            answers=job.answers,
            memory=memory,
            check=_ask_first,
            progress=claim.report,
        )
    except BadFile as bad:
        if isinstance(bad.error, UnknownColumns):
            raise Unanswered(summarise_question(bad.error, _rows_as_proposed(job, bad.error))) from None
        if not isinstance(bad.error, UnmarkedList):
            raise
        job.kind = memory.kind or bad.error.likely
    plan = preview_upload(claim)
    if not memory.kind:
        guess = _(
            "The file does not say which list it is for, so this preview is for your %s. You can change that below."
        )
        plan.warnings.insert(0, guess % ListKind(job.kind).label.lower())
    return plan


def _recall(job: Upload) -> ImportMemory:
    """Return the memory of this kind of file. The first time, its choices become the upload's where that has none."""
    options = Options(**job.options)
    if options.kind_of_file:
        return memories.recall(job.member, memories.KindOfFile(*options.kind_of_file))
    file = memories.kind_of_file(bytes(job.data), options.reading)
    memory = memories.recall(job.member, file)
    chosen = {name: value for name, value in job.options.items() if value != getattr(DEFAULTS, name)}
    job.options = memory.options | chosen | {"kind_of_file": list(file)}
    job.answers = memory.answers | job.answers
    return memory


def _ask_first(plan: ListPlan) -> None:
    """Raise Unanswered for a table whose columns the member has not confirmed, and for a whole collection."""
    if plan.file.layout and plan.file.layout.is_guess:
        raise Unanswered(summarise_columns(plan.file))
    if plan.owned and not plan.options.sparing:
        raise Unanswered(summarise_sparing(plan))


def _rows_as_proposed(job: Upload, question: UnknownColumns) -> list[ListRow]:
    layout = question.layout
    reading = Options(**job.options).reading._replace(columns=layout.meanings, has_headings=layout.has_headings)
    for kind in (job.kind or None, ListKind.SPARE):
        with suppress(ReadError):
            return list(read_list(bytes(job.data), kind=kind, **reading._asdict()).rows)
    return []
