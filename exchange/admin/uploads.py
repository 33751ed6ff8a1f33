"""Uploading a catalogue or a price update, with a preview."""

from typing import Any, cast

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from exchange.admin.base import ClubAdmin
from exchange.forms.imports import CatalogueUploadForm
from exchange.forms.reading import ReadingForm
from exchange.models import Member, Upload
from exchange.services.imports import uploads
from exchange.views.context import site_of
from exchange.views.navigation import reload_after


@admin.register(Upload)
class UploadAdmin(ClubAdmin):
    list_display = ["__str__", "member", "created_at", "step"]
    list_select_related = ["member"]
    ordering = ["-created_at"]
    introduction = gettext_lazy("Catalogues and price updates. The files are kept for a day.")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Upload]:
        return Upload.objects.filter(is_catalogue=True).defer("data")

    def has_module_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perms(["exchange.add_item", "exchange.change_item"])

    def has_add_permission(self, request: HttpRequest) -> bool:
        return self.has_module_permission(request)

    def has_view_permission(self, request: HttpRequest, obj: Upload | None = None) -> bool:
        return self.has_module_permission(request)

    def has_change_permission(self, request: HttpRequest, obj: Upload | None = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Upload | None = None) -> bool:
        return request.user.is_superuser  # deleting a member deletes their uploads

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        form = CatalogueUploadForm(request.POST, request.FILES) if request.method == "POST" else CatalogueUploadForm()
        if not form.is_valid():
            return self._page(request, form=form)
        file = form.cleaned_data["file"]
        member = cast(Member, request.user)
        upload = uploads.start_upload(
            member=member, data=file.read(), filename=file.name, is_catalogue=True, now=timezone.now()
        )
        return redirect("admin:exchange_upload_change", upload.pk)

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        if (upload := self.get_object(request, object_id)) is None:
            raise Http404
        if request.method == "POST":
            self._review(request, upload)
            return redirect(request.path)
        response = self._page(request, upload=upload, result=upload.result, reading_form=ReadingForm(upload=upload))
        if upload.working:
            reload_after(1, request, response)
        return response

    def _review(self, request: HttpRequest, upload: Upload) -> None:
        """Import what the preview showed or, if the admin chose to read the file in another way, preview that first."""
        form = ReadingForm(request.POST, upload=upload)
        importing = "confirm" in request.POST and "read_again" not in request.POST
        if not form.is_valid():
            messages.error(request, _("Choose one of the options in each list."))
        elif importing and not form.changes_reading:
            uploads.confirm_upload(upload=upload, seen=request.POST["confirm"], now=timezone.now())
        else:
            uploads.read_again(upload=upload, reading=form.reading, now=timezone.now())
            if importing:
                messages.info(request, _("Nothing is imported yet. Check the preview of your new choices."))

    def _page(self, request: HttpRequest, **context: object) -> HttpResponse:
        title = _("Upload a catalogue")
        currency = site_of(request).currency
        return self.page(request, "imports/catalogue.html", title=title, currency=currency, **context)
