from typing import Any

from django.contrib import admin, messages
from django.db.models import Count, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from exchange.admin.base import ServiceAdmin
from exchange.admin.item_forms import BulkPriceForm, ItemForm, ValueForm
from exchange.models import Entry, Item
from exchange.money import major
from exchange.services.items import catalogue, pictures
from exchange.services.operations.dashboard_figures import NEEDS


class _NeedsFilter(admin.SimpleListFilter):
    title = _("what it needs")
    parameter_name = "needs"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("approval", _("Approval")), ("value", _("A value, and is listed")), ("any-value", _("A value"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Item]) -> QuerySet[Item]:
        return queryset.filter(NEEDS.get(self.value() or "", Q()))


class _CategoryFilter(admin.AllValuesFieldListFilter):
    """Without the blank that Django would offer as a link with no text."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        categories = Item.objects.exclude(category="").order_by("category").values_list("category", flat=True)
        self.lookup_choices = categories.distinct()

    def has_output(self) -> bool:
        return bool(self.lookup_choices)


@admin.register(Item)
class ItemAdmin(ServiceAdmin):
    form = ItemForm
    readonly_fields = ["proposed", "worth"]
    list_display = ["item", "listed", "value", "proposed"]
    list_editable = ["value"]
    list_filter = [_NeedsFilter, ("category", _CategoryFilter)]
    list_per_page = 50
    search_fields = ["search_key"]
    actions = ["approve", "price", "merge", "erase"]
    introduction = _("The most listed come first. Type values in and save. Giving a suggestion a value approves it.")

    @admin.display(description=_("item"), ordering="name_key")
    def item(self, item: Item) -> str:
        return render_to_string("admin/parts/item.html", {"item": item})

    @admin.display(description=_("on lists"), ordering="listings")
    def listed(self, item: Any) -> int:
        return int(item.listings)

    @admin.display(description=_("value"), ordering="value")
    def worth(self, item: Item) -> object:
        return item.value and major(item.value)

    @admin.display(description=_("proposed values"))
    def proposed(self, item: Item) -> object:
        prices = list(item.proposed_prices.all()) if item.pk else []
        choices = [(major(price.value), price.member) for price in prices]
        if item.proposed_value and not prices:
            choices = [(major(item.proposed_value), None)]
        return render_to_string("admin/parts/proposed.html", {"prices": prices, "choices": choices})

    def get_queryset(self, request: HttpRequest) -> Any:
        entries = Entry.objects.filter(item=OuterRef("pk")).values("item").annotate(count=Count("*"))
        items = Item.objects.annotate(listings=Coalesce(Subquery(entries.values("count")), 0))
        return items.order_by("-listings", "name_key", "pk").prefetch_related("proposed_prices__member")

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        editable = self.has_change_permission(request)
        return [column if editable or column != "value" else "worth" for column in self.list_display]

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        editable = obj is None or self.has_change_permission(request)
        proposed = ["proposed"] if obj and (obj.proposed_value or obj.proposed_prices.all()) else []
        main = ["name", "price", *proposed, "category", "picture"] if editable else ["name", "worth", "category"]
        details = ["creator", "edition", "edition_code", "number", "finish", "code"]
        return [(None, {"fields": main}), (_("Details, where it has them"), {"fields": details})]

    def get_changelist_form(self, request: HttpRequest, **kwargs: Any) -> Any:
        return super().get_changelist_form(request, form=ValueForm, **kwargs)

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> tuple[QuerySet[Item], bool]:
        return queryset.search(search_term), False

    def save_model(self, request: HttpRequest, obj: Item, form: Any, change: bool) -> None:
        if isinstance(form, ValueForm):
            catalogue.set_values(values={obj.pk: obj.value}, now=timezone.now())
        else:
            obj.value = form.cleaned_data["price"]
            catalogue.save_item(item=obj, now=timezone.now())
            if picture := form.cleaned_data["picture"]:
                pictures.set_picture(item=obj, data=picture.read())
        if obj.value is None:
            self.message_user(request, _("%s has no value, so it cannot be matched yet.") % obj, messages.WARNING)

    @admin.action(description=_("Approve at the proposed values"), permissions=["change"])
    def approve(self, request: HttpRequest, queryset: QuerySet[Item]) -> None:
        unpriced = catalogue.approve(items=_plain(queryset), now=timezone.now())
        self.message_user(request, _("The suggestions are approved."))
        if unpriced:
            warning = ngettext(
                "%d item has no value, so it cannot be matched yet. Give it one.",
                "%d items have no value, so they cannot be matched yet. Give each one.",
                unpriced,
            )
            self.message_user(request, warning % unpriced, messages.WARNING)

    @admin.action(description=_("Give them all one value"), permissions=["change"])
    def price(self, request: HttpRequest, queryset: QuerySet[Item]) -> HttpResponse | None:
        form = BulkPriceForm(request.POST if "confirmed" in request.POST else None, label_suffix="")
        if page := self.confirmation(request, queryset, gettext("What is each of these worth?"), form):
            return page
        values = dict.fromkeys(_plain(queryset).values_list("pk", flat=True), form.cleaned_data["price"])
        catalogue.set_values(values=values, now=timezone.now())
        self.message_user(request, _("Items changed: %d.") % len(values))
        return None

    @admin.action(description=_("Merge duplicates"), permissions=["erase"])
    def merge(self, request: HttpRequest, queryset: QuerySet[Item]) -> HttpResponse | None:
        items = sorted(_plain(queryset), key=lambda item: (item.value is None, item.pk))
        if len(items) < 2:
            self.message_user(request, _("Select two or more items to merge."), messages.WARNING)
            return None
        keep, *duplicates = items
        if page := self.confirmation(request, queryset, gettext("Merge these into %s?") % f"{keep} [{keep.code}]"):
            return page
        catalogue.merge_items(keep=keep, duplicates=duplicates, now=timezone.now())
        self.message_user(request, _("They are now one item, %s.") % keep)
        return None

    @admin.action(description=_("Delete, or reject the suggestions"), permissions=["erase"])
    def erase(self, request: HttpRequest, queryset: QuerySet[Item]) -> HttpResponse | None:
        if page := self.confirmation(request, queryset, gettext("Delete these, and take them off every list?")):
            return page
        items = list(_plain(queryset))
        catalogue.delete_items(items=items, now=timezone.now())
        self.message_user(request, _("Items deleted: %d.") % len(items))
        return None


def _plain(selection: QuerySet[Item]) -> QuerySet[Item]:
    """The same items, without what only the list shows."""
    return Item.objects.filter(pk__in=selection.values("pk"))
