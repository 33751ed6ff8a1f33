"""Groups and sign-in addresses. Whoever can edit either can become anyone, so only superusers may."""

from typing import Any

from allauth.account import admin as allauth_admin
from allauth.account.models import EmailAddress
from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from exchange.admin.base import ClubAdmin

admin.site.unregister([Group, EmailAddress])


class _SuperusersEdit(ClubAdmin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.is_superuser

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.is_superuser

    has_delete_permission = has_change_permission


@admin.register(Group)
class GroupAdmin(_SuperusersEdit, auth_admin.GroupAdmin):
    introduction = _(
        "A group is a set of permissions for helpers. Give it to a member on their page, with staff status."
    )


@admin.register(EmailAddress)
class AddressAdmin(_SuperusersEdit, allauth_admin.EmailAddressAdmin):  # type: ignore[misc]
    introduction = _("Confirm an address here for a member whose confirmation mail never arrives.")

    def get_actions(self, request: HttpRequest) -> dict[str, Any]:
        return super().get_actions(request) if request.user.is_superuser else {}
