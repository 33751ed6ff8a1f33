from allauth.account import views as allauth
from django.urls import path

from exchange.views import access, addresses

urlpatterns = [
    path("setup/<slug:token>/", access.first_admin, name="first_admin"),
    path("unsubscribe/<id:member_id>/<slug:token>/", addresses.unsubscribe, name="unsubscribe"),
    path("settings/mail/resume/", addresses.resume_mail, name="resume_mail"),
    # These stand in front of django-allauth's routes of the same names.
    path("accounts/signup/", access.SignUp.as_view(), name="account_signup"),
    path("accounts/confirm-email/", addresses.awaiting_confirmation, name="account_email_verification_sent"),
    path("accounts/email/", addresses.ChangeAddress.as_view(), name="account_email"),
    path("accounts/password/reset/", access.reset_by_mail, {"page": allauth.password_reset}, "account_reset_password"),
    path(
        "accounts/password/reset/done/",
        access.reset_by_mail,
        {"page": allauth.password_reset_done},
        "account_reset_password_done",
    ),
]
