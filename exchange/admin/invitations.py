from datetime import timedelta
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from exchange.admin.base import ClubAdmin
from exchange.admin.checklist import link_warning
from exchange.models import Invitation, SiteSettings
from exchange.services.accounts import invitations


class _InvitationForm(forms.ModelForm[Invitation]):
    days = forms.IntegerField(
        label=_("Days until it expires"), required=False, initial=invitations.LIFETIME.days, min_value=1, max_value=365
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if "places" in self.fields:
            self.fields["places"].required = False
            if not settings.MAIL_CONFIGURED:
                self.fields["email"].help_text = _("Only a reminder for you: this site sends no mail.")

    def clean_places(self) -> int:
        places: int | None = self.cleaned_data["places"]
        return 1 if places is None else places


@admin.register(Invitation)
class InvitationAdmin(ClubAdmin):
    """The invitations. A live link is as good as an account, so only those who can make one see it.

    A claim hands over an account as a reset link does, and takes the same permission.
    """

    form = _InvitationForm
    list_display = ["__str__", "standing", "expires_at", "link"]
    list_select_related = ["member"]
    search_fields = ["email", "member__key"]
    autocomplete_fields = ["member"]
    introduction = _("A link lets one person, or a whole group, sign up. Delete it to stop it working.")

    @admin.display(description=_("used by"))
    def standing(self, invitation: Invitation) -> str:
        return _("%(uses)d of %(places)d") % {"uses": invitation.uses, "places": invitation.places}

    @admin.display(description=_("link"))
    def link(self, invitation: Invitation) -> str:
        if invitation.used_at or invitation.expires_at <= timezone.now():
            return str(_("Used") if invitation.used_at else _("Expired"))
        return render_to_string("admin/parts/link.html", {"link": invitation.link})

    def get_queryset(self, request: HttpRequest) -> QuerySet[Invitation]:
        invited = super().get_queryset(request)
        return invited if self._handles_claims(request) else invited.filter(member=None)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return super().changelist_view(request, {"link_warning": link_warning(), **(extra_context or {})})

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        return super().render_change_form(request, context | {"link_warning": link_warning()}, *args, **kwargs)

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        return [column for column in self.list_display if column != "link" or self.has_add_permission(request)]

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        if obj:
            return [(None, {"fields": ["email", "member", *self.get_list_display(request)[1:]]})]
        one_person = ["email", "member"] if self._handles_claims(request) else ["email"]
        return [(None, {"fields": ["places", "days"]}), (_("For one person"), {"fields": one_person})]

    def _handles_claims(self, request: HttpRequest) -> bool:
        return request.user.has_perm("exchange.change_member")

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["standing", "expires_at", "link"] if obj else []

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: Invitation, form: Any, change: bool) -> None:
        lifetime = timedelta(days=form.cleaned_data["days"] or invitations.LIFETIME.days)
        mailed = invitations.invite(invitation=obj, lifetime=lifetime, now=timezone.now())
        self.message_user(request, (_("Mailed: %s") if mailed else _("Pass on this link: %s")) % obj.link)
        if obj.email and settings.MAIL_CONFIGURED and not mailed:
            self.message_user(request, _("The mail to %s could not be sent.") % obj.email, messages.WARNING)
        if not obj.member and SiteSettings.load().sign_up == SiteSettings.SignUp.CLOSED:
            warning = _("Sign-up is closed, so the link admits nobody until you change that in Settings.")
            self.message_user(request, warning, messages.WARNING)
