"""What matching has found, and what it still owes."""

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from exchange.admin.base import ReadOnlyAdmin
from exchange.models import Mark, Offer
from exchange.money import major
from exchange.services.matching import queue
from exchange.services.wakeups import wake


@admin.register(Offer)
class OfferAdmin(ReadOnlyAdmin):
    list_display = ["member", "rank", "partner", "totals"]
    fields = ["member", "rank", "partner", "totals"]
    search_fields = ["member__username", "partner__username"]
    list_select_related = ["member", "partner"]
    ordering = ["member", "rank"]
    introduction = _("Each member's best swaps, as matching last found them.")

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
    introduction = _("Work that matching still owes. It is empty most of the time, and failed jobs are retried.")

    @admin.action(description=_("Try again now"), permissions=["act"])
    def retry(self, request: HttpRequest, queryset: QuerySet[Mark]) -> None:
        queue.retry_now(queryset)
        wake("match")
        self.message_user(request, _("They are being tried again."))
