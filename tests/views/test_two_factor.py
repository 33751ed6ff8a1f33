import pytest
from allauth.mfa.models import Authenticator
from django.core.management import CommandError
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from exchange.models import SiteSettings
from exchange.services.accounts import members
from tests.admin.helpers import staff, untouched
from tests.commands.running import run
from tests.helpers import make_member
from tests.views.signing_in import app_code, is_signed_in, sign_in, switch_on_two_factor

pytestmark = pytest.mark.django_db


def signs_in_with(code, name="ann"):
    client = Client()
    assert sign_in(client, name).url == reverse("mfa_authenticate")
    assert not is_signed_in(client)
    client.post(reverse("mfa_authenticate"), {"code": code})
    return is_signed_in(client)


def test_signing_in_takes_the_apps_code_or_a_recovery_code(club, as_member):
    ann = as_member(club.ann)
    assert ann.get(reverse("mfa_activate_totp")).url.startswith(reverse("account_reauthenticate"))
    secret = switch_on_two_factor(ann)
    codes = ann.get(reverse("mfa_view_recovery_codes")).context["unused_codes"]
    assert [signs_in_with(code) for code in ("x", app_code(secret), codes[0], codes[0])] == [False, True, True, False]
    assert "9 recovery codes left" in ann.get(reverse("mfa_index")).text


def test_the_owner_hears_of_each_change(inbox, club, as_member, django_capture_on_commit_callbacks):
    ann = as_member(club.ann)
    with django_capture_on_commit_callbacks(execute=True):
        switch_on_two_factor(ann)
    with django_capture_on_commit_callbacks(execute=True):
        ann.post(reverse("mfa_generate_recovery_codes"))
    ann.post(reverse("mfa_deactivate_totp"))
    subjects = [mail["Subject"].removeprefix("[Swapsite] ") for mail in inbox.to(club.ann.email)]
    assert subjects == ["Two-factor sign-in is on", "You have new recovery codes", "Two-factor sign-in is off"]


def test_a_club_can_require_it_of_admins(club, as_member):
    SiteSettings.objects.update(admins_need_two_factor=True)
    boss = as_member(make_member("boss", is_staff=True, is_superuser=True))
    pages = ["/admin/", f"/admin/exchange/member/{club.ann.pk}/change/", reverse("admin:backup")]
    assert {boss.get(page).url for page in pages} == {reverse("mfa_index")}
    assert boss.post(reverse("admin:exchange_member_reset", args=[club.ann.pk])).url == reverse("mfa_index")
    assert is_signed_in(boss)
    switch_on_two_factor(boss)
    assert {boss.get(page).status_code for page in pages} == {200}
    assert boss.get("/admin/mfa/authenticator/").status_code == 404


def test_a_helper_cannot_lift_the_requirement():
    helper = staff("change_sitesettings")
    switch_on_two_factor(helper)
    SiteSettings.objects.update(admins_need_two_factor=True)
    form = untouched(helper.get("/admin/exchange/sitesettings/"))
    helper.post("/admin/exchange/sitesettings/", form | {"name": "Edited"})
    assert SiteSettings.objects.values_list("name", "admins_need_two_factor").get() == ("Edited", True)


def test_a_command_lets_in_one_who_is_locked_out(inbox, club, as_member):
    switch_on_two_factor(as_member(club.ann))
    run("reset_two_factor", "ANN")
    assert sign_in(Client(), "ann").url == reverse("offers")
    assert inbox.last_to(club.ann.email)["Subject"] == "[Swapsite] Two-factor sign-in is off"
    for name, complaint in (("ann", "does not use"), ("nobody", "No member")):
        with pytest.raises(CommandError, match=complaint):
            run("reset_two_factor", name)


def test_a_deleted_member_leaves_no_secret(club, as_member):
    switch_on_two_factor(as_member(club.ann))
    assert Authenticator.objects.count() == 2
    members.delete_member(member=club.ann, now=timezone.now())
    assert not Authenticator.objects.exists()
