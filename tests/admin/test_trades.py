import pytest
from django.contrib.auth.models import Permission

from exchange.services.trades import problems
from tests.helpers import make_member
from tests.services.trading import act, state


@pytest.fixture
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
    assert ("This field is required" in page, "A long explanation" in page) == (True, True)
    assert state(agreed) == "disputed"
