"""An uploaded file's steps: preview, revise, confirm. Small files run in the request, large ones on a worker."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from exchange import limits
from exchange.importing import Reading
from exchange.models import Member, Upload
from exchange.services.errors import Refused, Stale
from exchange.services.imports.catalogue import apply_catalogue, preview_catalogue
from exchange.services.imports.choices import Options
from exchange.services.imports.member_lists import PlanChanged, apply_list
from exchange.services.imports.previewing import Unanswered, preview_upload
from exchange.services.imports.reading import BadFile
from exchange.services.imports.summaries import summarise_catalogue, summarise_list, summarise_question
from exchange.services.jobs import Claim, claimed, enqueue

MAX_INLINE_BYTES = 64 * 2**10
KEPT_UPLOADS = 5  # for each member


def check_size(size: int) -> None:
    if size > limits.MAX_UPLOAD_BYTES:
        raise Refused(_("A file can be at most %d MB. Split it into parts.") % (limits.MAX_UPLOAD_BYTES // 2**20))


def start_upload(
    *,
    member: Member,
    data: bytes,
    filename: str = "",
    kind: str = "",
    replace: bool = False,
    adding: bool = False,
    suggest: bool = False,
    is_catalogue: bool = False,
    now: datetime,
) -> Upload:
    check_size(len(data))
    choices = {"kind": kind, "replace": replace, "suggest": suggest, "is_catalogue": is_catalogue}
    return _create_upload(member, now, data=data, filename=filename, options={"adding": adding}, **choices)


def revise_upload(
    *,
    upload: Upload,
    kind: str,
    replace: bool,
    suggest: bool,
    options: Options,
    answers: Mapping[str, int | None],
    now: datetime,
) -> None:
    """Preview again, unless the stored preview is of these very choices. An answer of None reopens a question."""
    merged = _with_earlier_answers(upload, answers)
    choices: dict[str, Any] = {"kind": kind, "replace": replace, "suggest": suggest, "answers": merged}
    if options != Options(**upload.options):
        choices["options"] = options._asdict()
    has_preview = "digest" in upload.result and not upload.error
    if not has_preview or any(getattr(upload, name) != value for name, value in choices.items()):
        _start_step(upload, now, step=Upload.Step.PREVIEW, **choices)


def read_again(*, upload: Upload, reading: Reading, now: datetime) -> None:
    """Preview a catalogue again, read in this way."""
    _start_step(upload, now, step=Upload.Step.PREVIEW, options=reading._asdict())


def confirm_upload(*, upload: Upload, seen: str, now: datetime) -> None:
    """Import what the preview with the digest `seen` showed. A second click does nothing."""
    _check_seen(upload, seen)
    _start_step(upload, now, only_if={"result__digest": seen}, step=Upload.Step.APPLY)


def confirm_with_answers(
    *, upload: Upload, seen: str, options: Options, answers: Mapping[str, int | None], now: datetime
) -> None:
    """Import the preview with the digest `seen`, with answers to its questions. Some answers are in `options`."""
    _check_seen(upload, seen)
    merged = _with_earlier_answers(upload, answers)
    is_new = merged != upload.answers or options != Options(**upload.options)
    result = upload.result | {"answered": {"options": options._asdict(), "answers": merged} if is_new else None}
    _start_step(upload, now, only_if={"result__digest": seen}, step=Upload.Step.APPLY, result=result)


def suggest_left_out(*, upload: Upload, now: datetime) -> Upload:
    """Preview an imported file again, this time suggesting the items that the catalogue lacks."""
    if upload.step != Upload.Step.DONE or not upload.data:
        raise Refused(_("Upload the file again to suggest its items."))
    same = {name: getattr(upload, name) for name in ("filename", "kind", "answers")}
    # The copies that it did add must not be added again.
    same["options"] = upload.options | {"only_unknown": upload.options.get("adding", False), "again": False}
    return _create_upload(upload.member, now, data=bytes(upload.data), suggest=True, **same)


def run_upload(claim: Claim[Upload], *, now: datetime) -> None:
    """Do the upload's current step, and store its outcome."""
    claim.report(0.1)
    try:
        (_run_catalogue if claim.job.is_catalogue else _run_list)(claim, now)
    except Unanswered as question:
        _show(claim, question.summary)
    except Refused as refusal:
        asked = summarise_question(refusal.error) if isinstance(refusal, BadFile) else {}
        _show(claim, asked, error="" if asked else str(refusal))


def _create_upload(member: Member, now: datetime, **fields: Any) -> Upload:
    idle = Upload.objects.filter(member=member, due_at=None).order_by("-created_at")
    Upload.objects.filter(pk__in=list(idle.values_list("pk", flat=True)[KEPT_UPLOADS - 1 :])).delete()
    upload = Upload.objects.create(member=member, created_at=now, **fields)
    _start_step(upload, now, step=Upload.Step.PREVIEW)
    return upload


def _check_seen(upload: Upload, seen: str) -> None:
    if upload.step != Upload.Step.DONE and (not seen or seen != upload.result.get("digest")):
        raise Stale(_("The preview has changed. Check it again."))


def _with_earlier_answers(upload: Upload, answers: Mapping[str, int | None]) -> dict[str, int]:
    return {key: answer for key, answer in {**upload.answers, **answers}.items() if answer is not None}


def _start_step(upload: Upload, now: datetime, only_if: Mapping[str, str] | None = None, **fields: Any) -> None:
    idle = Upload.objects.filter(pk=upload.pk, due_at=None, **(only_if or {})).exclude(step=Upload.Step.DONE)
    if len(upload.data) > MAX_INLINE_BYTES:
        enqueue(idle, now=now, error="", **fields)
        return
    with claimed(idle, now=now, error="", **fields) as claim:
        if claim:
            run_upload(claim, now=now)


def _run_list(claim: Claim[Upload], now: datetime) -> None:
    job = claim.job
    seen = job.result.get("digest", "")
    plan = preview_upload(claim)
    if job.step == Upload.Step.APPLY and (answered := job.result.get("answered")):
        as_seen = plan.digest == seen
        job.options, job.answers = answered["options"], answered["answers"]
        plan = preview_upload(claim)
        seen = plan.digest if as_seen else ""
    summary = summarise_list(plan)
    if job.step == Upload.Step.PREVIEW:
        _show(claim, summary)
        return
    try:
        with transaction.atomic():
            apply_list(member=job.member, plan=plan, seen=seen, now=now)
            file = job.data if summary["unknown_count"] else b""  # kept for `suggest_left_out`
            claim.finish(step=Upload.Step.DONE, result=summary, data=file, **_choices(job))
    except PlanChanged as change:
        _show(claim, summarise_list(plan) | {"notice": str(change)})


def _run_catalogue(claim: Claim[Upload], now: datetime) -> None:
    job = claim.job
    plan = preview_catalogue(data=bytes(job.data), reading=Options(**job.options).reading)
    claim.report(0.6)
    if job.step == Upload.Step.PREVIEW:
        _show(claim, summarise_catalogue(plan))
    elif plan.digest != job.result.get("digest"):
        _show(claim, summarise_catalogue(plan) | {"notice": _("The catalogue has changed. Check this new preview.")})
    else:
        apply_catalogue(plan=plan, now=now, also=lambda: claim.finish(step=Upload.Step.DONE, data=b""))


def _show(claim: Claim[Upload], summary: dict[str, Any], **fields: Any) -> None:
    """Finish with a preview for the member to look at."""
    claim.finish(step=Upload.Step.PREVIEW, result=summary, **_choices(claim.job), **fields)


def _choices(job: Upload) -> dict[str, Any]:
    """Return the member's choices, with those that previewing has recalled or guessed."""
    return {"kind": job.kind, "options": job.options, "answers": job.answers}
