from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render


class ServiceAdmin(admin.ModelAdmin[Any]):
    """Django's own deletion would bypass the services, so it is off."""

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_erase_permission(self, request: HttpRequest) -> bool:
        return super().has_delete_permission(request)

    def confirmation(self, request: HttpRequest, rows: Any, question: str, form: Any = None) -> HttpResponse | None:
        """The page that asks before an action on `rows` runs, or None once it has been answered."""
        if "confirmed" in request.POST and (form is None or form.is_valid()):
            return None
        context = {"title": question, "rows": rows, "form": form}
        return render(request, "admin/confirm.html", self.admin_site.each_context(request) | context)


class ReadOnlyAdmin(ServiceAdmin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_act_permission(self, request: HttpRequest) -> bool:
        return super().has_change_permission(request)
