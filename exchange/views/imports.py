from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from exchange import limits
from exchange.forms.import_review import ReviewForm
from exchange.forms.imports import ListUploadForm
from exchange.models import Upload
from exchange.services.imports import uploads
from exchange.views.context import MemberRequest, limited, page_or_fragment, site_of


@limited("upload")
def import_lists(request: MemberRequest) -> HttpResponse:
    blank = ListUploadForm(initial={"kind": request.GET.get("kind"), "suggest": site_of(request).builds_its_catalogue})
    form = ListUploadForm(request.POST, request.FILES) if request.method == "POST" else blank
    if not form.is_valid():
        sizes = {"megabytes": limits.MAX_UPLOAD_BYTES // 2**20, "characters": limits.MAX_PASTED_LENGTH}
        return render(request, "imports/start.html", {"form": form, **sizes})
    file = form.cleaned_data["file"]
    # Pasted text gets a byte-order mark, so that its encoding is never guessed.
    data, filename = (file.read(), file.name) if file else (form.cleaned_data["text"].encode("utf-8-sig"), "")
    upload = uploads.start_upload(
        member=request.user, data=data, filename=filename, adding=form.is_adding, now=timezone.now(), **form.choices
    )
    return redirect("upload", upload.pk)


@require_safe
def preview(request: MemberRequest, upload_id: UUID) -> HttpResponse:
    upload = _own_upload(request, upload_id)
    return _show(request, upload, ReviewForm(upload=upload))


@require_POST
def review(request: MemberRequest, upload_id: UUID) -> HttpResponse:
    """Import what the preview showed or, if the member changed a choice, preview that first."""
    upload = _own_upload(request, upload_id)
    now = timezone.now()
    form = ReviewForm(request.POST, upload=upload)
    if not form.is_valid():
        return _show(request, upload, form)
    answers = form.answers(upload.result.get("questions", []))
    seen = request.POST.get("confirm")
    if seen is not None and form.only_answers and not upload.error:
        uploads.confirm_with_answers(upload=upload, seen=seen, options=form.options, answers=answers, now=now)
    else:
        uploads.revise_upload(upload=upload, options=form.options, answers=answers, now=now, **form.choices)
        if seen is not None:
            messages.info(request, _("Nothing is imported yet. Check the preview of your new choices."))
    return redirect("upload", upload.pk)


@require_POST
@limited("upload")
def suggest_left_out(request: MemberRequest, upload_id: UUID) -> HttpResponse:
    again = uploads.suggest_left_out(upload=_own_upload(request, upload_id), now=timezone.now())
    return redirect("upload", again.pk)


def _show(request: MemberRequest, upload: Upload, form: ReviewForm) -> HttpResponse:
    context = {"upload": upload, "result": upload.result, "form": form}
    return page_or_fragment(request, "imports/upload.html", "imports/body.html", context)


def _own_upload(request: MemberRequest, upload_id: UUID) -> Upload:
    return get_object_or_404(Upload.objects.defer("data"), pk=upload_id, member=request.user, is_catalogue=False)
