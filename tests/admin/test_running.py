"""From an empty site to a tuned one."""

from datetime import timedelta
from decimal import Decimal
from io import BytesIO

import pytest
from django.contrib import admin
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone
from PIL import Image

from exchange.models import Invitation, Logo, Mark, Member, Offer, ProposedPrice, SiteSettings, Trade, Upload
from exchange.services.accounts import invitations, setup_link
from exchange.services.errors import Stale
from exchange.services.jobs import run_due_jobs
from exchange.services.operations import backups
from exchange.services.trades.problems import report_problem
from swapsite import __version__
from tests.admin.helpers import act, staff, untouched
from tests.helpers import PASSWORD, accept_offer, drain, make_item, make_member, put
from tests.live import rows
from tests.views.reading import words

pytestmark = pytest.mark.django_db

SETTINGS = "/admin/exchange/sitesettings/"
INVITE = "/admin/exchange/invitation/add/"


def found(link, name="vera", password=PASSWORD):
    form = {"username": name, "email": f"{name}@example.org", "password1": password, "password2": password}
    return Client().post(link, form, follow=True)


def test_the_first_admins_link_works_once():
    older, link = setup_link.issue_link(), setup_link.issue_link()
    assert found(older).status_code == found("/setup/guess/").status_code == 404
    assert "too short" in found(link, password="short").text
    assert "Setting up" in found(link).text
    assert found(link, "mallory").status_code == 404
    assert list(Member.objects.values_list("username", "is_superuser")) == [("vera", True)]
    Member.objects.update(is_superuser=False)
    assert found(link, "mallory").status_code == 404


def test_the_link_dies_when_an_admin_is_made_another_way():
    link = setup_link.issue_link()
    Member.objects.create_superuser("boss")
    assert found(link).status_code == 404
    with pytest.raises(Stale):
        setup_link.make_first_admin(token=link.split("/")[2], username="v", email="", password="x", now=timezone.now())
    assert setup_link.issue_link() is None


def test_the_checklist_follows_the_site(admin_client, settings):
    def done():
        return [step.title for step in admin_client.get("/admin/").context["steps"] if step.done]

    assert done() == []
    SiteSettings.objects.update(name="Meeples")
    make_item("Root", None)
    assert done() == ["Name", "Catalogue"]
    make_item("Azul", 4000)
    admin_client.post(INVITE, {"places": 30})
    settings.MAIL_CONFIGURED = True
    assert done() == ["Name", "Catalogue", "Values", "Invitations", "Mail"]


@pytest.mark.parametrize(
    ("url", "host", "verdict"),
    [
        ("http://127.0.0.1:8000", "127.0.0.1:8000", "only on the server itself"),
        ("http://localhost", "localhost", "only on the server itself"),
        ("http://[::1]:8000", "[::1]:8000", "only on the server itself"),
        ("https://swaps.example.org", "localhost", "came by another address"),
        ("http://swaps.example.org", "swaps.example.org", "unencrypted"),
        ("http://clubhouse.local:8000", "clubhouse.local:8000", "True Others on your network"),
        ("https://swaps.example.org", "swaps.example.org", "True Others can reach"),
    ],
)
def test_reach_is_judged_from_the_address_and_the_request(admin_client, settings, url, host, verdict):
    settings.SITE_URL, settings.ALLOWED_HOSTS = url, ["*"]
    step = admin_client.get("/admin/", headers={"Host": host}).context["steps"][-1]
    assert verdict in f"{step.done} {step.title} {step.note}"


def test_the_dashboard_leads_with_what_each_admin_may_act_on(admin_client, club, agreed):
    report_problem(trade=agreed, member=club.ann, text="Nothing came", now=timezone.now())
    make_item("Suggested", None, approved=False)
    make_item("Unlisted", None)
    put(club.eve, "wish", make_item("Listed", None))
    context = admin_client.get("/admin/").context
    shown = [
        [str(row) for row in admin_client.get(task.url).context["cl"].result_list] for task in context["tasks"][:3]
    ]
    assert shown == [[str(agreed)], ["Suggested"], ["Listed"]]
    assert context["chart"].values[-1][1] == [1, 1]
    marks = {
        "view_trade": "reported problem",
        "view_item": "1 suggestion waits",
        "view_sitesettings": "No worker",
        "view_member": "With an offer",
        "view_mark": "Matching:",
    }
    for permission, mark in marks.items():
        page = staff(permission, name=permission).get("/admin/").text
        assert [text for text in [*marks.values(), "Setting up"] if text in page] == [mark]


def test_an_invitation_is_mailed_or_shown(admin_client, settings, mailoutbox):
    assert "Pass on this link" in admin_client.post(INVITE, {"email": "a@example.org"}, follow=True).text
    settings.MAIL_CONFIGURED = True
    assert "Mailed" in admin_client.post(INVITE, {"email": "b@example.org", "days": 2}, follow=True).text
    invitation = Invitation.objects.get(email="b@example.org")
    assert [(mail.to, invitation.link in mail.body) for mail in mailoutbox] == [(["b@example.org"], True)]
    assert not invitations.usable(now=timezone.now() + timedelta(days=3)).filter(pk=invitation.pk).exists()
    act(admin_client, "invitation", "delete_selected", post="yes")
    assert Client().get(invitation.link).status_code == 404


def test_inviting_to_a_closed_site_warns(admin_client):
    SiteSettings.objects.update_or_create(pk=1, defaults={"sign_up": "closed"})
    assert "admits nobody" in admin_client.post(INVITE, follow=True).text


def test_an_invitation_that_makes_no_sense_is_refused(admin_client, club):
    imported = Member.objects.create_user("m001")
    for form in ({"member": club.ann.pk}, {"member": imported.pk, "places": 2}, {"places": 0}):
        assert "errorlist" in admin_client.post(INVITE, form).text
    assert not Invitation.objects.exists()


def test_a_failed_matching_job_can_be_retried(admin_client, club):
    put(club.ann, "wish", club.azul, 0)
    Mark.objects.update(published=False, due_at=timezone.now() + timedelta(hours=1), attempts=3, error="Boom")
    assert "keeps failing" in admin_client.get("/admin/").text
    admin_client.post("/admin/exchange/mark/", {"action": "retry", "_selected_action": Mark.objects.get().pk})
    assert Mark.objects.values_list("due_at", "error").get() == (None, "")
    drain()
    assert not Offer.objects.exists()


def test_settings_open_on_a_form_with_every_field_and_a_logo(admin_client):
    opened = admin_client.get(SETTINGS)
    form = opened.context["adminform"].form
    assert {field.name for field in SiteSettings._meta.fields if field.editable} - set(form.fields) == {"id"}
    Image.new("RGB", (640, 640)).save(logo := BytesIO(), "PNG")
    logo.seek(0)
    page = admin_client.post(
        SETTINGS, untouched(opened) | {"name": "Meeples", "report_days": "", "logo": logo}, follow=True
    )
    assert "Dashboard · Meeples" in page.text
    assert Image.open(BytesIO(Logo.objects.get().data)).size == (320, 320)
    admin_client.post(SETTINGS, untouched(opened) | {"abandon_days": 9})
    site = SiteSettings.load()
    assert (site.abandon_days, site.report_days, bool(site.logo_version)) == (9, 30, True)
    admin_client.post(SETTINGS, untouched(opened) | {"remove_logo": "on"})
    assert (SiteSettings.load().logo_version, Logo.objects.count()) == ("", 0)


def test_a_previewed_pair_is_applied_in_one_click(admin_client, club):
    SiteSettings.objects.update(beta=Decimal("0.7"))
    add = reverse("admin:exchange_tuningpreview_add")
    assert 'name="beta" value="0.7"' in admin_client.get(add).text
    url = admin_client.post(add, {"beta": "0.95", "epsilon": "0.01"}).url
    run_due_jobs(now=timezone.now())
    assert "at least 95% of the larger" in admin_client.get(url).text
    assert staff("view_tuningpreview", "add_tuningpreview").post(url).status_code == 403
    admin_client.post(url)
    drain()
    assert SiteSettings.load().matching == (Decimal("0.95"), Decimal("0.01"), 5, [100, 90, 75, 55, 35])
    assert not Offer.objects.exists()


def test_shares_are_previewed_and_applied_beside_beta(admin_client, club):
    put(club.bob, "spare", club.azul, condition="Played")
    add = reverse("admin:exchange_tuningpreview_add")
    typed = {"beta": "0.8", "epsilon": "0.05"} | {f"shares_{n}": share for n, share in enumerate([100, 95, 95, 55, 35])}
    assert "worse grade cannot" in admin_client.post(add, typed | {"shares_3": 99}).text
    assert "a share for each grade" in admin_client.post(add, typed | {"shares_3": ""}).text
    url = admin_client.post(add, typed).url
    run_due_jobs(now=timezone.now())
    assert "90, 75, 55, 35 95, 95, 55, 35 Members with an offer 0% 50%" in words(admin_client.get(url))
    admin_client.post(url)
    drain()
    assert club.ann.offers.get().gets_value == 3800


def test_pages_keep_a_fixed_number_of_queries(admin_client):
    def grow(n):
        now, (one, other) = timezone.now(), (make_item(f"{name}{n}", 100) for name in "xy")
        ann, bob = make_member(f"ann{n}", [one], [other]), make_member(f"bob{n}", [other], [one])
        drain()
        accept_offer(ann, bob)
        ProposedPrice.objects.create(item=one, member=ann, value=5)
        invitations.invite(invitation=Invitation(member=Member.objects.create_user(f"m{n}")), now=now)
        Upload.objects.create(member=ann, is_catalogue=True, created_at=now)
        ann.emailaddress_set.create(email=ann.email)

    def counts():
        lists = [f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist" for model in admin.site._registry]
        for name in ["admin:index", *lists]:
            admin_client.get(reverse(name))
            with CaptureQueriesContext(connection) as queries:
                admin_client.get(reverse(name))
            yield name, len(queries)

    grow(0)
    few = dict(counts())
    for n in range(1, 4):
        grow(n)
    assert Trade.objects.count() == 4
    assert dict(counts()) == few


@pytest.mark.parametrize(
    ("url", "warning"),
    [("http://127.0.0.1:8000", "Nobody else can open"), ("http://club.local", "same network"), ("https://a.org", None)],
)
def test_an_invitation_warns_if_others_cannot_open_it(admin_client, settings, url, warning):
    settings.SITE_URL = url
    for page in (admin_client.get(INVITE), admin_client.post(INVITE, follow=True)):
        assert warning in page.text if warning else 'class="warning"' not in page.text


def test_the_dashboard_says_who_can_sign_up_and_which_version_runs(admin_client):
    page = admin_client.get("/admin/").text
    assert ("Only people with an invitation" in page, f"Swapsite {__version__}" in page) == (True, True)
    SiteSettings.objects.update(sign_up="open")
    assert "Anyone who can reach the site can sign up" in admin_client.get("/admin/").text


@pytest.mark.django_db(transaction=True)
def test_a_superuser_downloads_a_backup_after_giving_their_password(club, as_member, tmp_path):
    url, boss = reverse("admin:backup"), as_member(make_member("boss", is_staff=True, is_superuser=True))
    assert staff("change_sitesettings").post(url, {"password": PASSWORD}).status_code == 403
    if connection.vendor != "sqlite":
        assert "pg_dump" in boss.get(url).text
        return
    assert "not your password" in boss.post(url, {"password": "wrong"}).text
    response = boss.post(url, {"password": PASSWORD})
    assert response["Content-Disposition"].startswith('attachment; filename="swapsite-')
    (copy := tmp_path / "copy").write_bytes(response.getvalue())
    backups.check_backup(copy)
    assert rows(copy, "SELECT name FROM exchange_item ORDER BY id") == [("Azul",), ("Catan",)]
