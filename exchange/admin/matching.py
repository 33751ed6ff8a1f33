from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from exchange.admin.base import ReadOnlyAdmin, ServiceAdmin
from exchange.models import Mark, Offer, SiteSettings
from exchange.money import major
from exchange.services.matching import queue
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
    list_display = fields = ["member", "rank", "partner", "totals"]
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
