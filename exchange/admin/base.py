from typing import Any

from django.contrib import admin
from django.http import HttpRequest


class ServiceAdmin(admin.ModelAdmin[Any]):
    """Django's own deletion would bypass the services, so it is off."""

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class ReadOnlyAdmin(ServiceAdmin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_act_permission(self, request: HttpRequest) -> bool:
        return super().has_change_permission(request)
