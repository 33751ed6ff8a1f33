from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from exchange.admin.base import ReadOnlyAdmin
from exchange.models import Trade
from exchange.services.trades import progress
from exchange.services.trades.stock import Fate


@admin.register(Trade)
class TradeAdmin(ReadOnlyAdmin):
    list_display = ["__str__", "state", "created_at", "updated_at"]
    list_filter = ["state"]
    search_fields = ["=id", "members__key"]
    fields = ["state", "members", "timeline"]
    actions = ["resume", "complete", "cancel"]

    @admin.display(description=_("timeline"))
    def timeline(self, trade: Trade) -> str:
        return "\n".join(f"{event.at:%Y-%m-%d} {event}. {event.text}" for event in trade.events.select_related("actor"))

    @admin.action(description=_("Let the trade carry on"), permissions=["act"])
    def resume(self, request: HttpRequest, queryset: QuerySet[Trade]) -> None:
        for trade in queryset:
            progress.resume(trade=trade, note="", now=timezone.now())

    @admin.action(description=_("Close: both parcels arrived"), permissions=["act"])
    def complete(self, request: HttpRequest, queryset: QuerySet[Trade]) -> None:
        self._resolve(queryset, Fate.ARRIVED)

    @admin.action(description=_("Close: both members keep their items"), permissions=["act"])
    def cancel(self, request: HttpRequest, queryset: QuerySet[Trade]) -> None:
        self._resolve(queryset, Fate.KEPT)

    def _resolve(self, trades: QuerySet[Trade], fate: Fate) -> None:
        for trade in trades:
            fates = dict.fromkeys(trade.legs.values_list("giver", flat=True), fate)
            progress.resolve(trade=trade, fates=fates, note="", now=timezone.now())
