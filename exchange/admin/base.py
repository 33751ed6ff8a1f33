"""What all of the admin's pages share."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.db.models.constants import LOOKUP_SEP
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.text import capfirst

from exchange.forms.shown import RemembersShown

_SECRETS = {"password", "token", "founding_key"}


class ClubAdmin(admin.ModelAdmin[Any]):
    """The base of every registered admin."""

    introduction: Any = ""  # shown above the list
    show_facets = admin.ShowFacets.NEVER

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest | None = None) -> bool:
        """Refuse filters on secrets, which could spell one out a character at a time."""
        if _SECRETS.intersection(lookup.split(LOOKUP_SEP)):
            return False
        return super().lookup_allowed(lookup, value, request)  # type: ignore[arg-type]

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        form = super().get_form(request, obj, change, **kwargs)
        return type(form.__name__, (RemembersShown, form), {}) if obj else form

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        title = capfirst(self.opts.verbose_name_plural)
        return super().changelist_view(request, {"title": title, **(extra_context or {})})

    def page(self, request: HttpRequest, template: str, **context: object) -> HttpResponse:
        return render(request, template, self.admin_site.each_context(request) | {"opts": self.opts} | context)


class ServiceAdmin(ClubAdmin):
    """An admin for rows that only the services may delete, so Django's own deletion is off."""

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_erase_permission(self, request: HttpRequest) -> bool:
        return super().has_delete_permission(request)

    def confirmation(
        self,
        request: HttpRequest,
        rows: QuerySet[Any],
        question: str,
        form: Any = None,
        *,
        template: str = "admin/confirm.html",
        **context: Any,
    ) -> HttpResponse | None:
        """The page that asks before an action on `rows` runs, or None once it has been answered."""
        # "Select all" is posted as a filter. If it now matches another number of rows, ask again.
        count = str(rows.count())
        changed = request.POST.get("count", count) != count
        if "confirmed" in request.POST and not changed and (form is None or form.is_valid()):
            return None
        return self.page(request, template, title=question, queryset=rows, form=form, changed=changed, **context)


class ReadOnlyAdmin(ServiceAdmin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_act_permission(self, request: HttpRequest) -> bool:
        return super().has_change_permission(request)
