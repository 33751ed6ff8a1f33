from allauth.account import views as allauth
from django.urls import path

from exchange.views import access

urlpatterns = [
    path("setup/<slug:token>/", access.first_admin, name="first_admin"),
    # These stand in front of django-allauth's routes of the same names.
    path("accounts/password/reset/", access.reset_by_mail, {"page": allauth.password_reset}, "account_reset_password"),
    path(
        "accounts/password/reset/done/",
        access.reset_by_mail,
        {"page": allauth.password_reset_done},
        "account_reset_password_done",
    ),
]
