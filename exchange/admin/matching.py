from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from exchange.admin.base import ReadOnlyAdmin, ServiceAdmin
from exchange.models import Mark, Offer, SiteSettings, TuningPreview
from exchange.money import major
from exchange.services.matching import queue, tuning
from exchange.services.site import save_settings
from exchange.services.wakeups import wake


@admin.register(SiteSettings)
class SettingsAdmin(ServiceAdmin):
    list_display = ["name", "beta", "epsilon", "top_k"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: SiteSettings, form: Any, change: bool) -> None:
        if save_settings(site=obj, now=timezone.now()):
            self.message_user(request, _("Everyone is being rematched. The admin home page shows the progress."))


@admin.register(Offer)
class OfferAdmin(ReadOnlyAdmin):
    list_display = ["member", "rank", "partner", "totals"]
    fields = ["member", "rank", "partner", "totals"]
    search_fields = ["member__username", "partner__username"]

    @admin.display(description=_("gets / gives"))
    def totals(self, offer: Offer) -> str:
        return f"{major(offer.gets_value)} / {major(offer.gives_value)}"


@admin.register(Mark)
class MarkAdmin(ReadOnlyAdmin):
    list_display = ["kind", "member", "created_at", "attempts", "due_at", "error"]
    list_select_related = ["member"]
    search_fields = ["member__username", "error"]
    ordering = ["-attempts", "pk"]
    actions = ["retry"]

    @admin.action(description=_("Try again now"), permissions=["act"])
    def retry(self, request: HttpRequest, queryset: QuerySet[Mark]) -> None:
        queue.retry_now(queryset)
        wake("match")


class TuningForm(forms.ModelForm[TuningPreview]):
    def clean(self) -> None:
        if not self.errors:
            try:
                SiteSettings(**self.cleaned_data).full_clean(validate_constraints=False)
            except forms.ValidationError as error:
                raise forms.ValidationError(error.messages) from error


@admin.register(TuningPreview)
class TuningAdmin(admin.ModelAdmin[TuningPreview]):
    form = TuningForm
    fields = ["beta", "epsilon"]

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def save_model(self, request: Any, obj: TuningPreview, form: Any, change: bool) -> None:
        obj.member = request.user
        tuning.start_preview(job=obj, now=timezone.now())

    def response_add(self, request: HttpRequest, obj: TuningPreview, post_url_continue: Any = None) -> HttpResponse:
        return redirect("admin:exchange_tuningpreview_change", obj.pk)

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        if (job := self.get_object(request, object_id)) is None:
            return redirect("admin:exchange_tuningpreview_add")
        response = render(
            request, "admin/tuning.html", self.admin_site.each_context(request) | {"job": job, "title": str(job)}
        )
        if job.working:
            response["Refresh"] = "1"
        return response
