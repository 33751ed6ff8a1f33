"""Trying another β, ε and shares on a sample of members, and then applying them."""

from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from exchange.admin.base import ClubAdmin
from exchange.admin.charts import Chart
from exchange.admin.settings import REMATCHING
from exchange.forms.shares import SharesField
from exchange.models import SiteSettings, TuningPreview
from exchange.services.matching import tuning
from exchange.services.operations.site_settings import save_settings
from exchange.views.navigation import reload_after

_PAIR = ("beta", "epsilon")


class TuningForm(forms.ModelForm[TuningPreview]):
    shares = SharesField()

    class Meta:
        labels = {"beta": _("Fairness (β)"), "epsilon": _("Accuracy (ε)")}
        help_texts = {name: getattr(SiteSettings, name).field.help_text for name in _PAIR}

    def clean_shares(self) -> list[int]:
        return list(self.cleaned_data["shares"] or SiteSettings.load().shares)

    def clean(self) -> None:
        if not self.errors:
            try:
                site = SiteSettings(**self.cleaned_data)
                site.full_clean(validate_constraints=False)
            except forms.ValidationError as error:
                raise forms.ValidationError(error.messages) from error
            self.cleaned_data["epsilon"] = site.epsilon


@admin.register(TuningPreview)
class TuningAdmin(ClubAdmin):
    form = TuningForm
    fields = (*_PAIR, "shares")
    list_display = ["__str__", "created_at"]
    ordering = ["-created_at"]
    add_form_template = "admin/tuning_form.html"
    introduction = _("Previews are kept for a day.")

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        site = SiteSettings.load()
        initial = {name: request.GET.get(name, getattr(site, name).normalize()) for name in _PAIR}
        return initial | {"shares": request.GET.getlist("shares") or site.shares}

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        return super().add_view(request, form_url, {"title": _("Tuning"), "sample": tuning.SAMPLE})

    def save_model(self, request: Any, obj: TuningPreview, form: Any, change: bool) -> None:
        obj.member = request.user
        tuning.start_preview(job=obj, now=timezone.now())

    def response_add(self, request: HttpRequest, obj: TuningPreview, post_url_continue: Any = None) -> HttpResponse:
        return redirect("admin:exchange_tuningpreview_change", obj.pk)

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        may_apply = request.user.has_perm("exchange.change_sitesettings")
        posted = request.method == "POST"
        if not self.has_view_permission(request) or (posted and not may_apply):
            raise PermissionDenied
        if (job := self.get_object(request, object_id)) is None:
            return redirect("admin:exchange_tuningpreview_add")
        if posted:
            return self._apply(request, job)
        chart = _coverage_chart(job.result.get("curve", []))
        title = _("Tuning preview")
        response = self.page(request, "admin/tuning.html", title=title, job=job, chart=chart, may_apply=may_apply)
        if job.working:
            reload_after(1, request, response)
        return response

    def _apply(self, request: HttpRequest, job: TuningPreview) -> HttpResponse:
        site = SiteSettings.load()
        site.beta = job.beta
        site.epsilon = job.epsilon
        site.shares = job.shares
        if save_settings(site=site, now=timezone.now()):
            self.log_change(request, site, f"Applied {job}.")
            self.message_user(request, REMATCHING)
        return redirect("admin:index")


def _coverage_chart(curve: list[dict[str, float]]) -> Chart:
    series = {"coverage": _("With an offer")}
    if any("with_ring" in point for point in curve):
        series["with_ring"] = _("With an offer or a ring")
    columns = [(f"{point['beta']:g}", [round(point[key]) for key in series]) for point in curve]
    return Chart(list(map(str, series.values())), columns, unit="%")
