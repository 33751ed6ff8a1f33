from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from exchange.admin.backups import download_backup
from exchange.admin.base import ServiceAdmin
from exchange.admin.hobbies import choose_hobby
from exchange.forms.money import MoneyField
from exchange.forms.pictures import PictureField
from exchange.forms.shares import SharesField
from exchange.forms.time_zones import TimeZoneField
from exchange.models import FurtherHobby, SiteSettings
from exchange.services.errors import Refused
from exchange.services.items import pictures
from exchange.services.operations.site_settings import save_settings
from exchange.services.price_sources.updates import check_new_currency

REMATCHING = _("Everyone is being rematched. The admin home page shows the progress.")
_KEPT_IF_BLANK = ("abandon_days", "report_days", "shares", "swaps_by")


class _SettingsForm(forms.ModelForm[SiteSettings]):
    logo = PictureField(label=_("Logo"), required=False, help_text=_("A JPEG, PNG, WebP or GIF. Square works best."))
    default_value = MoneyField(
        label=_("Default value"),
        required=False,
        help_text=_(
            "For approved items that have no other, and no price source. Leave it blank, and they are not matched."
        ),
    )
    shares = SharesField()
    time_zone = TimeZoneField()
    remove_logo = forms.BooleanField(label=_("Remove the logo"), required=False)

    class Meta:
        widgets = {"description": forms.Textarea(attrs={"rows": 3})}

    class Media:
        js = [forms.Script("js/time_zone.js", defer=True)]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in self.fields.keys() & _KEPT_IF_BLANK:
            self.fields[name].required = False
        if further := ", ".join(map(str, FurtherHobby.objects.order_by("kind"))):
            exception = _("It does not hold for: %s.") % further
            for name in self.fields.keys() & {"default_value", "approve_suggestions"}:
                self.fields[name].help_text = f"{self.fields[name].help_text} {exception}"
        if zone := self.fields.get("time_zone"):
            zone.help_text = _("If you change it, swap days keep the times that were typed for them.")
            if settings.FIXED_TIME_ZONE:
                zone.help_text = _("SWAPSITE_TIME_ZONE sets it, on the server.")
                zone.disabled = True
                self.initial["time_zone"] = settings.FIXED_TIME_ZONE
        for name in self.initial.keys() & {"beta", "epsilon"}:
            self.initial[name] = self.initial[name].normalize()

    def clean_currency(self) -> str:
        currency: str = self.cleaned_data["currency"].upper()
        try:
            if currency != self.instance.currency:
                check_new_currency(currency)
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from None
        return currency

    def clean_default_value(self) -> int | None:
        return self.cleaned_data["default_value"] or None

    def clean(self) -> None:
        super().clean()
        for name in self.cleaned_data.keys() & _KEPT_IF_BLANK:
            if self.cleaned_data[name] in (None, ""):
                self.cleaned_data[name] = getattr(self.instance, name)


@admin.register(SiteSettings)
class SettingsAdmin(ServiceAdmin):
    form = _SettingsForm

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        logo = ["logo", "remove_logo"] if obj and obj.logo_version else ["logo"]
        club = ["name", "description", *(logo if self.has_change_permission(request) else []), "currency", "time_zone"]
        club += ["swaps_by"]
        club += ["default_value"] if self.has_change_permission(request) else []
        days = ["proposal_days", "reminder_days", "abandon_days", "report_days", "absence_days"]
        return [
            (_("The club"), {"fields": club}),
            (_("Members and admins"), {"fields": ["sign_up", "approve_suggestions", "admins_need_two_factor"]}),
            (_("Offers"), {"fields": ["beta", "epsilon", "shares", "top_k", "rings"]}),
            (_("Waiting times"), {"fields": days}),
        ]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return [] if request.user.is_superuser else ["admins_need_two_factor"]

    def get_urls(self) -> list[URLPattern]:
        backup = path("backup/", self.admin_site.admin_view(download_backup), {"admin": self}, name="backup")
        start = self.admin_site.admin_view(choose_hobby)
        hobbies = [path(route, start, {"admin": self}, name="start") for route in ("start/", "start/<slug:hobby>/")]
        return [backup, *hobbies, *super().get_urls()]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        """Go straight to the form, since there is one row."""
        return self.change_view(request, str(SiteSettings.load().pk))

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        context |= {"title": _("Settings"), "subtitle": None, "show_save_and_continue": False}
        return super().render_change_form(request, context, *args, **kwargs)

    def save_model(self, request: HttpRequest, obj: SiteSettings, form: Any, change: bool) -> None:
        rematching = save_settings(site=obj, now=timezone.now())
        if logo := form.cleaned_data["logo"]:
            pictures.set_logo(data=logo.read())
        elif form.cleaned_data.get("remove_logo"):
            pictures.remove_logo()
        if rematching:
            self.message_user(request, REMATCHING)

    def response_change(self, request: HttpRequest, obj: SiteSettings) -> HttpResponse:
        self.message_user(request, _("The settings are saved."))
        return redirect("admin:index")
