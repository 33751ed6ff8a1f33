import pytest
from django.contrib.auth.models import Permission

from exchange.models import Member
from exchange.services.trades import problems
from tests.admin.helpers import staff
from tests.helpers import accept_proposal, make_member
from tests.services.asking import ask
from tests.services.trading import act, state
from tests.snapshots import built_once


@built_once
def url(club, agreed):
    act(problems.report_problem, agreed, club.ann, text="Nothing came")
    return f"/admin/exchange/trade/{agreed.pk}/change/"


@pytest.mark.parametrize("button", ["write", "resume", "resolve"])
def test_staff_who_may_only_view_cannot_act(club, agreed, url, client, button):
    viewer = make_member("viewer", is_staff=True)
    viewer.user_permissions.add(Permission.objects.get(codename="view_trade"))
    client.force_login(viewer)
    page = client.get(url).text
    assert ("Nothing came" in page, "Close the trade" in page) == (True, False)
    form = {button: "1", "note": "Hello", club.ann.pk: "lost", club.bob.pk: "lost"}
    assert client.post(url, form).status_code == 403
    assert (state(agreed), agreed.events.last().kind) == ("disputed", "reported")


def test_an_admin_writes_without_ruling(club, agreed, url, admin_client):
    assert "Write the note" in admin_client.post(url, {"write": "1"}).text
    admin_client.post(url, {"write": "1", "note": "Was it tracked?", club.ann.pk: "lost", club.bob.pk: "lost"})
    assert state(agreed) == "disputed"
    assert [m.notifications.latest("pk").event.text for m in (club.ann, club.bob)] == ["Was it tracked?"] * 2


def test_a_ruling_needs_every_parcel_and_keeps_the_note(club, agreed, url, admin_client):
    page = admin_client.post(url, {"note": "A long explanation", club.ann.pk: "lost"}).text
    assert ("Say what became of the parcel" in page, "A long explanation" in page) == (True, True)
    assert state(agreed) == "disputed"


def promote(member, *, superuser):
    Member.objects.filter(pk=member.pk).update(is_staff=True, is_superuser=superuser)
    member.user_permissions.add(Permission.objects.get(codename="change_trade"))


@pytest.mark.parametrize("button", ["write", "resume", "resolve"])
@pytest.mark.parametrize("case", ["a helper", "a superuser with a helper", "one of two superusers"])
def test_a_party_cannot_rule(club, agreed, url, as_member, case, button):
    promote(club.ann, superuser=case != "a helper")
    if case == "a superuser with a helper":
        staff("change_trade")
    if case == "one of two superusers":
        promote(club.bob, superuser=True)
    ann = as_member(club.ann)
    page = ann.get(url).text
    assert ("You are part of this trade" in page, "Close the trade" in page) == (True, False)
    ann.post(url, {button: "1", "note": "Mine", club.ann.pk: "arrived", club.bob.pk: "kept"})
    assert (state(agreed), agreed.events.last().kind) == ("disputed", "reported")
    assert not agreed.parties.exclude(fault="").exists()


def test_the_only_superuser_may_if_nobody_else_can_and_the_trade_says_so(club, agreed, url, as_member):
    promote(club.ann, superuser=True)
    staff("view_trade")
    as_member(club.ann).post(url, {club.ann.pk: "arrived", club.bob.pk: "arrived"})
    assert state(agreed) == "completed"
    told = "An admin closed the trade (ann, who is part of it, as no other admin could)"
    assert told in as_member(club.bob).get(agreed.get_absolute_url()).text
    assert str(club.bob.notifications.latest("pk")) == told


def test_a_party_is_not_called_to_rule(club, agreed, admin_user):
    promote(club.bob, superuser=False)
    act(problems.report_problem, agreed, club.ann, text="Nothing came")
    assert list(Member.objects.filter(notifications__topic="problem")) == [admin_user]


def test_a_ruling_on_a_gift_asks_about_its_one_parcel(club, admin_client):
    gift = ask(club.bob, club.eve, gives=[club.azul])
    accept_proposal(gift, club.eve)
    address = f"/admin/exchange/trade/{gift.pk}/change/"
    page = admin_client.get(address).text
    assert ("made by hand" in page, page.count("What became of the parcel")) == (True, 1)
    admin_client.post(address, {club.bob.pk: "arrived"})
    assert state(gift) == "completed"
