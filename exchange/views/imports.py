from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from exchange import limits
from exchange.forms.imports import ListUploadForm, ReviewForm, SuggestionForm
from exchange.models import Upload
from exchange.services import exports
from exchange.services.imports import suggestions, uploads
from exchange.views.context import MemberRequest, limited, page_or_fragment


@login_required
@limited("upload")
def import_lists(request: MemberRequest) -> HttpResponse:
    form = ListUploadForm(request.POST, request.FILES) if request.method == "POST" else ListUploadForm()
    if not form.is_valid():
        return render(request, "imports/start.html", {"form": form, "megabytes": limits.MAX_UPLOAD_BYTES // 2**20})
    file = form.cleaned_data["file"]
    data, filename = (file.read(), file.name) if file else (form.cleaned_data["text"].encode(), "")
    upload = uploads.start_upload(member=request.user, data=data, filename=filename, now=timezone.now(), **form.choices)
    return redirect("upload", upload.pk)


@login_required
@require_safe
def preview(request: MemberRequest, upload_id: UUID) -> HttpResponse:
    upload = _own_upload(request, upload_id)
    mode = "replace" if upload.replace else "merge"
    form = ReviewForm(initial={"kind": upload.kind, "mode": mode, "suggest": upload.suggest})
    context = {"upload": upload, "result": upload.result, "form": form}
    return page_or_fragment(request, "imports/upload.html", "imports/body.html", context)


@login_required
@require_POST
def review(request: MemberRequest, upload_id: UUID) -> HttpResponse:
    """Import what the preview showed or, if the member changed a choice, preview that first."""
    upload, form, now = _own_upload(request, upload_id), ReviewForm(request.POST), timezone.now()
    if form.is_valid():
        answers = form.answers(upload.result.get("questions", []))
        revised = uploads.revise_upload(upload=upload, answers=answers, now=now, **form.choices)
        if "confirm" in request.POST and revised:
            messages.info(request, _("Nothing is imported yet. Check the preview of your new choices."))
        elif "confirm" in request.POST:
            uploads.confirm_upload(upload=upload, seen=request.POST["confirm"], now=now)
    return redirect("upload", upload.pk)


@login_required
@limited("suggestion")
def suggest_item(request: MemberRequest) -> HttpResponse:
    form = SuggestionForm(request.POST if request.method == "POST" else None)
    if not form.is_valid():
        return render(request, "imports/suggest.html", {"form": form})
    item = suggestions.suggest_item(member=request.user, now=timezone.now(), **form.cleaned_data)
    if item.approved:
        messages.success(request, _("%s is on your list.") % item)
    else:
        messages.success(request, _("%s is on your list, and will be matched once an admin approves it.") % item)
    return redirect("lists", form.cleaned_data["kind"])


@login_required
@require_safe
def export_lists(request: MemberRequest) -> HttpResponse:
    return _download("lists.csv", exports.lists_csv(member=request.user))


@login_required
@require_safe
def export_trades(request: MemberRequest) -> HttpResponse:
    return _download("trades.csv", exports.trades_csv(member=request.user))


def _own_upload(request: MemberRequest, upload_id: UUID) -> Upload:
    return get_object_or_404(Upload.objects.defer("data"), pk=upload_id, member=request.user, is_catalogue=False)


def _download(filename: str, data: bytes) -> HttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, filename), "Cache-Control": "private, no-store"}
    return HttpResponse(data, content_type="text/csv; charset=utf-8", headers=headers)
