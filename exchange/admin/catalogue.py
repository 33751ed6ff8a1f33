from typing import Any

from django import forms
from django.contrib import admin
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from exchange import limits
from exchange.admin.base import ServiceAdmin
from exchange.importing import parse_finish
from exchange.models import Item
from exchange.money import major
from exchange.services import catalogue, pictures


class PriceForm(forms.Form):
    price = forms.DecimalField(
        label=_("Value"), required=False, decimal_places=2, min_value=major(1), max_value=major(limits.MAX_VALUE)
    )

    def clean_price(self) -> int | None:
        price = self.cleaned_data["price"]
        return int(price * 100) if price else None


class ItemForm(PriceForm, forms.ModelForm[Item]):
    picture = forms.FileField(label=_("Picture"), required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["price"] = self.instance.value and major(self.instance.value)

    def clean_finish(self) -> str:
        return parse_finish(self.cleaned_data["finish"])


@admin.register(Item)
class ItemAdmin(ServiceAdmin):
    form = ItemForm
    fields = [
        "code",
        "name",
        "creator",
        "edition",
        "edition_code",
        "number",
        "finish",
        "category",
        "price",
        "proposed",
        "picture",
    ]
    readonly_fields = ["proposed"]
    list_display = ["name", "details", "code", "worth", "proposed", "approved"]
    list_filter = ["approved", "category"]
    search_fields = ["search_key"]
    ordering = ["name_key", "pk"]
    actions = ["approve", "price", "merge", "erase"]

    @admin.display(description=_("value"), ordering="value")
    def worth(self, item: Item) -> object:
        return item.value and major(item.value)

    @admin.display(description=_("proposed values"))
    def proposed(self, item: Item) -> object:
        prices = item.proposed_prices.all() if item.pk else []
        return ", ".join(map(str, prices)) or (item.proposed_value and major(item.proposed_value))

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).prefetch_related("proposed_prices__member")

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> tuple[QuerySet[Item], bool]:
        return queryset.search(search_term), False

    def save_model(self, request: HttpRequest, obj: Item, form: Any, change: bool) -> None:
        obj.value = form.cleaned_data["price"]
        catalogue.save_item(item=obj, now=timezone.now())
        if picture := form.cleaned_data["picture"]:
            pictures.set_picture(item=obj, data=picture.read())

    @admin.action(description=_("Approve at the proposed values"), permissions=["change"])
    def approve(self, request: HttpRequest, queryset: QuerySet[Item]) -> None:
        catalogue.approve(items=queryset, now=timezone.now())
        self.message_user(request, _("The suggestions are approved."))

    @admin.action(description=_("Give them all one value"), permissions=["change"])
    def price(self, request: HttpRequest, queryset: QuerySet[Item]) -> HttpResponse | None:
        form = PriceForm(request.POST if "confirmed" in request.POST else None)
        if page := self.confirmation(request, queryset, gettext("What is each of these worth?"), form):
            return page
        for item in queryset:
            item.value = form.cleaned_data["price"]
            catalogue.save_item(item=item, now=timezone.now())
        return None

    @admin.action(description=_("Merge duplicates"), permissions=["erase"])
    def merge(self, request: HttpRequest, queryset: QuerySet[Item]) -> HttpResponse | None:
        keep, *duplicates = sorted(queryset, key=lambda item: (item.value is None, item.pk))
        if page := self.confirmation(request, queryset, gettext("Merge these into %s?") % f"{keep} [{keep.code}]"):
            return page
        with transaction.atomic():
            for duplicate in duplicates:
                catalogue.merge(keep=keep, duplicate=duplicate, now=timezone.now())
        return None

    @admin.action(description=_("Delete, or reject the suggestions"), permissions=["erase"])
    def erase(self, request: HttpRequest, queryset: QuerySet[Item]) -> HttpResponse | None:
        if page := self.confirmation(request, queryset, gettext("Delete these, and take them off every list?")):
            return page
        with transaction.atomic():
            for item in queryset:
                catalogue.delete_item(item=item, now=timezone.now())
        return None
