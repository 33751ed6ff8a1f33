from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from exchange.admin.base import ServiceAdmin
from exchange.models import Entry, Invitation, Member
from exchange.services import invitations, lists, members


@admin.register(Member)
class MemberAdmin(ServiceAdmin):
    fields = [
        "username",
        "email",
        "contact",
        "country",
        "domestic_only",
        "paused",
        "is_active",
        "is_staff",
        "is_superuser",
        "groups",
    ]
    list_display = ["username", "email", "last_seen_at", "paused", "is_active"]
    search_fields = ["key", "email"]
    ordering = ["key"]

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.is_superuser and obj is not None and not obj.deleted_at

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        return [_("%s: lists and personal details. Trades stay, nameless.") % obj for obj in objs], {}, set(), []

    def delete_model(self, request: HttpRequest, obj: Member) -> None:
        members.delete_member(member=obj, now=timezone.now())

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        if obj and (obj.deleted_at or (obj.is_staff and not request.user.is_superuser)):
            return False
        return super().has_change_permission(request, obj)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return [] if request.user.is_superuser else ["is_staff", "is_superuser", "groups"]

    def save_model(self, request: HttpRequest, obj: Member, form: Any, change: bool) -> None:
        changes = {name: form.cleaned_data[name] for name in form.changed_data if name != "groups"}
        members.update_member(member=obj, changes=changes, now=timezone.now())


@admin.register(Entry)
class EntryAdmin(ServiceAdmin):
    fields = ["member", "kind", "item", "any_edition", "quantity", "condition", "language", "note"]
    autocomplete_fields = ["member", "item"]
    list_display = ["member", "kind", "item", "any_edition", "quantity", "reserved"]
    search_fields = ["member__key", "item__search_key"]
    actions = ["remove"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["member", "kind", "item", "any_edition"] if obj else []

    def save_model(self, request: HttpRequest, obj: Entry, form: Any, change: bool) -> None:
        lists.set_entry(
            member=obj.member,
            kind=obj.kind,
            item=obj.item,
            quantity=obj.quantity,
            any_edition=obj.any_edition,
            condition=obj.condition,
            language=obj.language,
            note=obj.note,
            now=timezone.now(),
        )
        same = {"item__title_key": obj.item.title_key} if obj.any_edition else {"item": obj.item}
        obj.pk = obj.pk or obj.member.entries.filter(kind=obj.kind, any_edition=obj.any_edition, **same)[0].pk

    @admin.action(description=_("Remove from the list"), permissions=["change"])
    def remove(self, request: HttpRequest, queryset: QuerySet[Entry]) -> None:
        for entry in queryset:
            lists.set_entry(
                member=entry.member,
                kind=entry.kind,
                item=entry.item,
                any_edition=entry.any_edition,
                quantity=0,
                now=timezone.now(),
            )


@admin.register(Invitation)
class InvitationAdmin(admin.ModelAdmin[Invitation]):
    list_display = ["__str__", "link", "expires_at", "used_at"]
    search_fields = ["email", "member__key"]
    autocomplete_fields = ["member"]

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: Invitation, form: Any, change: bool) -> None:
        mailed = invitations.invite(invitation=obj, now=timezone.now())
        self.message_user(request, (_("Mailed: %s") if mailed else _("Pass on this link: %s")) % obj.link)
