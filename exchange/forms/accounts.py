from typing import Any

from allauth.account import forms as allauth
from allauth.account.models import EmailAddress
from django import forms
from django.contrib.auth.password_validation import validate_password
from django.utils.translation import gettext_lazy as _

from exchange.forms.money import MoneyField
from exchange.models import Member
from exchange.models.members import username_key


class LoginForm(allauth.LoginForm):  # type: ignore[misc]
    def clean_login(self) -> str:
        """Find the name as it was registered: SQLite ignores letter case only within ASCII."""
        typed = str(super().clean_login())
        return Member.objects.filter(key=username_key(typed)).values_list("username", flat=True).first() or typed


class PreferencesForm(forms.ModelForm[Member]):
    smallest_swap = MoneyField(
        label=_("Smallest swap worth making"),
        required=False,
        help_text=_("What you get and what you give must each be worth at least this."),
    )
    smallest_swap_abroad = MoneyField(
        label=_("Smallest swap with another country"),
        required=False,
        help_text=_("This also holds for members who give no country."),
    )

    class Meta:
        model = Member
        fields = [
            "contact",
            "country",
            "domestic_only",
            "smallest_swap",
            "smallest_swap_abroad",
            "wants_rings",
            "private_lists",
            "wants_mail",
            "paused",
        ]
        widgets = {"contact": forms.Textarea(attrs={"rows": 3})}

    def clean_smallest_swap(self) -> int:
        return self.cleaned_data["smallest_swap"] or 0

    def clean_smallest_swap_abroad(self) -> int:
        amount: int = self.cleaned_data["smallest_swap_abroad"] or 0
        if amount and not self.cleaned_data.get("country"):
            raise forms.ValidationError(_("Choose your country, so that we know what is abroad."))
        return amount


class ClaimForm(forms.Form):
    email = forms.EmailField(label=_("Email"), max_length=254)
    password = forms.CharField(
        label=_("Choose a password"),
        strip=False,
        validators=[validate_password],
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}),
    )

    def __init__(self, *args: Any, member: Member, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.member = member

    def clean_email(self) -> str:
        email: str = self.cleaned_data["email"].lower()
        if EmailAddress.objects.filter(email=email).exclude(user=self.member).exists():
            raise forms.ValidationError(_("Another member uses this address."))
        return email


class DeleteAccountForm(forms.Form):
    password = forms.CharField(
        label=_("Your password"), strip=False, widget=forms.PasswordInput(attrs={"autocomplete": "current-password"})
    )

    def __init__(self, *args: Any, member: Member, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.member = member

    def clean_password(self) -> None:
        if not self.member.check_password(self.cleaned_data["password"]):
            raise forms.ValidationError(_("That is not your password."))
